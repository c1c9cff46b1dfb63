"""`elb watch`: searching logs as they grow, and going on after any stop.

- watch.py is the loop. It polls each `WatchedSource`, commits, and then tells of the events.
- following/ finds the logs, and gives each one's new bytes, whatever file they are in.
- log_search.py and log_reader.py turn those bytes into events, with the parts of `elb match`.
- state_folder.py commits a source's place, its search and its events in one transaction.
- telling/ takes the committed events to the events file and to the user's command.
"""
