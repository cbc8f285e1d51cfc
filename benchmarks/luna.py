"""Print the CPU seconds of one Luna command on an EDF: `python luna.py FILE COMMAND`.

speed.py runs this with lunapi in a folder of its own, because lunapi needs an older pandas.
"""

import sys
import time

import lunapi

path, command = sys.argv[1:]
project = lunapi.proj(verbose=False)
project.silence()
night = project.inst("night")
night.attach_edf(path)
night.data(["C3"])  # reads the samples, which no other tool's time includes
start = time.process_time()
night.silent_proc(command)
seconds = time.process_time() - start
if night.empty_result_set():
    sys.exit(f"Luna gave no result for {command}")
print(seconds)
