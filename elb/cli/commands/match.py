"""`elb match`."""

import logging
import sys
from argparse import Namespace
from dataclasses import replace

from elb.cli.errors import cause_of
from elb.cli.inputs import read_options
from elb.cli.output_paths import check_plot
from elb.files import folders
from elb.files.account import Account
from elb.files.columns.column_names import is_glob
from elb.files.options import ReadOptions
from elb.files.source import Source, open_source
from elb.matching.argument_checks import check_count
from elb.matching.overlap import check_overlap
from elb.pipeline.series_search import MatchJob
from elb.pipeline.source_search import SourceSearch
from elb.pipeline.watch_list import WatchList, load_watch_list
from elb.support.wording import counted

log = logging.getLogger(__name__)


def _options_for(watch_list: WatchList, arguments: Namespace) -> ReadOptions:
    options = read_options(arguments)
    if watch_list.by_column and options.wanted_columns:
        raise ValueError(f"{arguments.pattern} names the columns, so --column does not apply")
    if watch_list.by_column:
        options = options.with_columns(list(watch_list.by_column))
    # No match can end sooner, so a pipe may be held this long while its layout is told.
    shortest = min(len(each.pattern) for each in watch_list.patterns)
    return replace(options, by=arguments.by, many_columns=True, patience=shortest)


def _label_keys(job: MatchJob, account: Account, files: int) -> list[str]:
    """Return the columns that are needed to tell rows apart. `account` is the first file's."""
    has_a_glob = any(is_glob(wanted, names) for wanted, names in account.choice.names.items())
    is_needed = {
        "file": files > 1,
        "group": job.arguments.by is not None,
        # In a later file, a glob may find more.
        "channel": len(account.choice.values) + len(account.choice.left_out) > 1
        or (files > 1 and has_a_glob),
        "pattern": len(job.watch_list.patterns) > 1,
    }
    keys = [key for key, needed in is_needed.items() if needed]
    if keys and job.arguments.plot:
        raise ValueError(
            f"--plot draws one pattern on one series, so the output may have no {keys[0]} column"
        )
    return keys


def _report(job: MatchJob, source: Source | None) -> None:
    log.info("%s", job.tally.summary())
    for text in job.misses:
        print(text, file=sys.stderr)
    if job.picture and source:
        job.picture.save(job.arguments.plot, source.title)


def _search(job: MatchJob, paths: list[str], options: ReadOptions, files: int) -> Source:
    """Search one series. The channels of a recording are read once for each rate among them.

    `files` counts the series that the command searches in all: several only with --each.
    """
    chosen = None
    while True:
        with open_source(paths, options) as source:
            account = source.account
            chosen = chosen or account.choice.names  # a later reading knows only its own channels
            job.label_keys = job.label_keys or _label_keys(job, account, files)
            try:
                SourceSearch(job, source, paths[0], chosen).run()
            except KeyboardInterrupt:
                if source.live:
                    _report(job, source)
                raise
        if not account.choice.left_out:  # these have other times than the channels just read
            return source
        options = options.with_columns(account.choice.left_out)


def _search_each(job: MatchJob, options: ReadOptions) -> None:
    """As grep does, go on after a file that cannot be read."""
    paths, warnings = folders.expanded(job.arguments.data, keep_parquet=False)
    for warning in warnings:
        log.warning("%s", warning)
    if len(paths) > 1 and job.arguments.plot:
        raise ValueError("--plot draws one pattern on one series, but there is more than one file")
    source = None
    failures = 0
    applied: set[str] = set()
    options = replace(options, is_one_of_several=True)
    for path in paths:
        try:
            source = _search(job, [path], options, len(paths))
            applied |= source.account.applied
        except BrokenPipeError:
            raise
        except (OSError, ValueError) as error:
            if len(paths) == 1 or job.arguments.debug:
                raise
            log.error("%s", cause_of(error))
            failures += 1
    if not failures:
        for warning in options.unused(applied):
            log.warning("%s", warning)
    _report(job, source)
    if failures:
        raise ValueError(
            f"{failures:,} of {counted(len(paths), 'file')} could not be searched whole"
        )


def run(arguments: Namespace) -> None:
    if arguments.top is not None and arguments.overlap not in (None, "peaks"):
        raise ValueError(f"--top ranks peaks, so it does not go with --overlap {arguments.overlap}")
    # These would otherwise be refused only once the first rows have come.
    overlap = "peaks" if arguments.top is not None else arguments.overlap or "all"
    check_overlap(overlap, 1 if isinstance(arguments.spacing, str) else arguments.spacing)
    if arguments.top is not None:
        check_count("--top", arguments.top)
    watch_list = load_watch_list(arguments.pattern)
    check_plot(arguments.plot, arguments.pattern, *arguments.data)
    options = _options_for(watch_list, arguments)
    job = MatchJob(arguments, watch_list)
    if arguments.each:
        _search_each(job, options)
    else:
        _report(job, _search(job, arguments.data, options, files=1))
