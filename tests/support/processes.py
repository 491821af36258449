import subprocess
import sys


def run_python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
