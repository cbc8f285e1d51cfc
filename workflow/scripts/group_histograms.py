from tfpeaks.cohort.stack import Member, stack_histograms
from tfpeaks.study.job import Job, run_job


def main(job: Job) -> None:
    members = [
        Member(*names, path)
        for names, path in zip(job.params["members"], job.input["histograms"], strict=True)
    ]
    stack_histograms(job.output["histograms"], members)


run_job(main, globals())
