# The workflow is in workflow/Snakefile, where Snakemake's catalogue expects it.


include: "workflow/Snakefile"
