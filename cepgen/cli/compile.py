from cepgen.cli._output import say


def command() -> None:
    """Compile every kernel now, so that no later job waits for it.

    This is for container images and shared installations. Otherwise the first large job does it.
    """
    from cepgen._kernels.runtime import jit
    from cepgen._kernels.runtime.cache import failed_writes, writable_folder
    from cepgen.cli._rehearsal import JOBS

    if (folder := writable_folder()) is None:
        raise ValueError(
            "there is nowhere to keep compiled code; set NUMBA_CACHE_DIR to a folder that only you can write"
        )
    with jit.forced("always"):
        if jit.setting() == "never":
            raise ValueError("nothing can be compiled while NUMBA_DISABLE_JIT is set")
        for name, job in JOBS.items():
            job()
            if failed_writes:
                raise failed_writes.pop()
            say(f"Compiled: {name}")
    say(f"The code is in {folder}")
