# With `jobs: per_recording`, one job does what all the steps' rules would, and they do nothing.
for layout in whole.layouts(rules):

    rule:
        name:
            layout.rule
        input:
            files=recording.files(*study.file_columns),
            scorers=recording.scorers,
            models=detectors.saved_models,
            learned=learned_models,
            staging=by_model,
        output:
            files=[path for path in layout.files if not path.endswith("summary.png")],
            figures=[
                report(
                    f"{RECORDING}/{channel}/summary.png",
                    caption="../report/summary.rst",
                    category="Recordings",
                    labels={"recording": "{recording}", "channel": channel},
                )
                for channel in layout.channels
            ],
        log:
            f"{RECORDING_LOG}/recording.log",
        wildcard_constraints:
            recording=layout.recordings,
        conda:
            detectors.environment
        threads: recording.threads_for(len(layout.channels))
        resources:
            **whole.cost(layout),
        params:
            tasks=layout.tasks,
            channels=layout.channels,
            channels_are_independent=detectors.channels_are_independent,
            source_channels=recording.source_channels,
            names=recording.names,
            subject=detectors.subject,
            row=recording.row(*ANALYSED_COLUMNS),
            paths=recording.paths(*study.file_columns),
            contents=recording.contents(*study.file_columns),
            scored=recording.scorers_contents,
            saved_model=detectors.saved_contents,
            options=whole.options,
            step=whole.code,
        script:
            "../scripts/step.py"
