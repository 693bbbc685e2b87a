"""The trusted core: the schedule checker, objective values and the proof checker.

It imports no solver and shares no scheduling logic with any.
"""
