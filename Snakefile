from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/console.smk"


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/search.smk"
include: "workflow/rules/exact.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/verify.smk"


rule all:
    default_target: True
    input:
        "reports/index.html",
        "results/claims.csv",
        [plan.targets(study) for study in plan.chosen],


# Each study is a target too, including those outside the default run.
for name, study in plan.target_names.items():

    rule:
        name:
            name
        input:
            plan.targets(study),


onstart:
    start_run()


onsuccess:
    console.succeeded()


onerror:
    console.failed()
