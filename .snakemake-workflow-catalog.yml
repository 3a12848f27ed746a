usage:
  mandatory-flags:
    desc: >-
      Install the package into Snakemake's own environment first, with `pip install .` in a clone
      or from environment.yml. Jobs use that interpreter.
  software-stack-deployment:
    conda: true
    singularity: false
    singularity+conda: false
  report: true
