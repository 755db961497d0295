"""How kernels run: in vector lanes, compiled by one policy, cached on disk and shared between cores."""
