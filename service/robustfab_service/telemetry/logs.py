"""One stream of structured lines on standard error, ours and the libraries' alike."""

import logging
import sys

import structlog
from structlog.typing import Processor

from robustfab_service.settings import Settings

log: structlog.typing.FilteringBoundLogger = structlog.get_logger()


def configure_logs(settings: Settings) -> None:
    terminal = sys.stderr.isatty()
    stamps: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    render: list[Processor] = [
        structlog.processors.format_exc_info,
        structlog.processors.JSONRenderer(),
    ]
    if settings.log_format == "text" or (settings.log_format == "auto" and terminal):
        render = [
            # repr() keeps a caller's control characters away from the terminal.
            structlog.dev.ConsoleRenderer(
                colors=terminal,
                repr_native_str=True,
                pad_event_to=12,
                sort_keys=False,
                exception_formatter=structlog.dev.plain_traceback,
            )
        ]
    structlog.configure(
        processors=[*stamps, *render],
        wrapper_class=structlog.make_filtering_bound_logger(settings.log_level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=stamps,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
