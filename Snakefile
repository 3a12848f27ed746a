# The workflow is in workflow/Snakefile, where Snakemake's catalogue expects it.


include: "workflow/Snakefile"


rule default:
    """Snakemake takes no default target from an included file."""
    default_target: True
    input:
        rules.all.input,
