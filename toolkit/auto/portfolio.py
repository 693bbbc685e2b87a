def auto(run):
    pass


def bounds_first(run):
    pass


def proofs_only(run):
    pass
