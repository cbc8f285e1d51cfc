from tfpeaks.cohort.stack import Member, stack_histograms
from tfpeaks.jobs.job import Job


def main(job: Job) -> None:
    members = [
        Member(recording, channel, path)
        for (recording, channel), path in zip(
            job.params["members"], job.input["histograms"], strict=True
        )
    ]
    stack_histograms(job.output["histograms"], members)
