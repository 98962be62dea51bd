"""Makes the migration of an empty database several times quicker, which is most of the wait at a first start."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db.migrations.state import ProjectState


@contextmanager
def quickly_if_first(is_first: bool) -> Iterator[None]:
    """For each new table or index, Django builds the classes of all related models again: here, of nearly all.

    That keeps the earlier states intact for going backwards, which a first migration never does.
    """
    usual = vars(ProjectState)["reload_model"]

    def reload_model(state: ProjectState, app_label: str, model_name: str, delay: bool = False) -> None:
        # `delay` is Django's word that no relation has changed.
        if "apps" in vars(state) and (delay or model_name not in state.apps.all_models[app_label]):
            # So that code in a migration still gets a fresh set.
            state.is_delayed = True
            state._reload({(app_label, model_name)})  # type: ignore[attr-defined]
        else:
            usual(state, app_label, model_name, delay)

    ProjectState.reload_model = reload_model if is_first else usual  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        ProjectState.reload_model = usual  # type: ignore[method-assign]
