"""The replay on the report's map: the numbers that ``templates/run/replay.js`` plays."""
