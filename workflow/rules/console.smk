# The console, which comes first because Snakemake talks as soon as it reads the configuration.

from snakemake.logging import logger

from paretofolio.workflow.console import Console

console = Console(workflow)
leads_a_run = workflow.is_main_process and not workflow.output_settings.dryrun
if leads_a_run:
    console.take_over(logger)
