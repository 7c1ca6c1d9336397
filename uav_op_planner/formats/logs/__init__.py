"""Flight logs and bags, all read into one stream of `records`.

`reading` has the table of formats, and `flight_log` holds a whole log in memory.

    The file's layout             What its messages mean
    tlog                          telemetry
    dataflash, dataflash_text     ardupilot
    ulog                          px4
    dumps                         each of those three
    csv_log, bag_log

`tape` and `tables` cut a file into pieces, and `timeline` takes the jumps out of its clock.
"""
