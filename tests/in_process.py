"""Experiments without workers."""

from concurrent.futures import Future


class InProcess:
    """An executor that saves a test the start of a process, and notes the cores in use."""

    def __init__(self):
        self.unfinished, self.loads, self.shared = {}, [], []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        pass

    def share(self, value):
        self.shared.append(value)
        return value

    def submit(self, function, problem, keywords, seed):
        future = Future()
        self.unfinished[future] = keywords["workers"]
        self.loads.append(sorted(self.unfinished.values()))
        try:
            future.set_result(function(problem, keywords | {"workers": 1}, seed))
        except Exception as error:
            future.set_exception(error)
        future.exception = lambda: self.unfinished.pop(future) and Future.exception(future)
        return future
