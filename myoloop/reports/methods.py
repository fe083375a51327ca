"""A methods paragraph, from what a study was set to do and what it found in the data."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from myoloop.benchmark.choices import Choice, DecoderChoice, TaskChoice, short_name
from myoloop.benchmark.ranking import Table
from myoloop.benchmark.results import Results
from myoloop.benchmark.statistics import measure_of
from myoloop.benchmark.study import Study
from myoloop.envs import task_class
from myoloop.models.automatic import AUTO
from myoloop.presets import presets
from myoloop.reports.conditions import Conditions
from myoloop.settings import as_plain

_CONTROLS = {
    "no_signal": "the first decoder given rest alone",
    "shuffled": "the first decoder fitted on shuffled labels",
    "ideal": "an ideal controller with no EMG, delay or noise",
}
_USERS = {
    "synthetic": "A simulated user, with synthetic EMG, drove",
    "replayed": "A simulated user, replaying the held-out recordings, drove",
    "ideal": "An ideal controller, with no EMG, drove",
    "controller": "A program, with no EMG, drove",
}
_FILTERS = {"highpass_hz": "high-pass", "lowpass_hz": "low-pass", "notch_hz": "notch"}
_APPROXIMATES = re.compile(
    "is driven by|held still|efforts are|^Only holds|co-contraction is|^Speech is|mostly lack|a sum"
)
_LIMITS_THE_DATA = re.compile(
    "^Only the first day|^Left out: class|pattern does not fit|is named synthetic|taken as one"
)
_ADVICE = re.compile(r" People's errors lie .*")
_TOLD = ("window_ms", "step_ms", "features", *_FILTERS)


def methods(study: Study, results: Results, tables: Sequence[Table], conditions: Conditions) -> str:
    config = results.config
    subjects = len({outcome.subject for outcome in results.outcomes})
    said = [
        f"Results were made with myoloop {config['versions']['myoloop']} (seed {study.settings.seed}).",
        *_on_the_signal(study, config, subjects),
        *_on_what_was_used(results),
        *_on_the_decoders(study, config.get("fitted", {})),
        *_on_the_scores(study, results),
        *conditions.sentences(),
        *(
            f"In {table.title}, {row.decoder} failed, and was not ranked ({row.remark})."
            for table in tables
            for row in table.rows
            if row.is_incomplete
        ),
        *_on_the_statistics(tables, subjects),
    ]
    return " ".join(said)


def _on_the_signal(study: Study, config: Mapping[str, Any], subjects: int) -> Iterator[str]:
    people = f"{subjects} subject{'s' if subjects != 1 else ''}"
    each = config.get("data_by_subject", {}).values()
    kinds = Counter((own["envelope"], own["channels"], round(own["rate"])) for own in each)
    if len(kinds) > 1:
        listed = "; ".join(
            f"{count} with {channels} {'envelopes' if is_envelope else 'raw channels'} at {rate} Hz"
            for (is_envelope, channels, rate), count in kinds.items()
        )
        yield (
            f"The data were EMG of {people} ({config['source']}), recorded in different ways: {listed}. "
            f"Split and settings are given for the first: {config['data']['split']}."
        )
    elif data := config.get("data"):
        kind = "EMG envelopes" if data["envelope"] else "raw EMG"
        yield (
            f"The data were {kind} of {people} "
            f"({config['source']}; {data['channels']} channels at {data['rate']:g} Hz): {data['split']}."
        )
    elif "hardware" in config and config["signal"] != "synthetic":
        yield f"The signal was {config['signal']}, from one source in real time."
    elif config["signal"] == "synthetic":
        yield f"The EMG was synthetic, of {people} made by a model; nobody was recorded."


def _on_what_was_used(results: Results) -> list[str]:
    """Each note's first sentence: the rest is advice."""
    notes = (note for own in results.outcomes for note in own.notes)
    firsts = (re.split(r"(?<=\.) ", note)[0] for note in notes if _LIMITS_THE_DATA.search(note))
    return list(dict.fromkeys(firsts))


def _on_the_decoders(study: Study, fitted: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    if study.user_role == "controller":
        return
    each = "; ".join(_described(own, fitted.get(own.label, {})) for own in study.decoders)
    yield f"The decoders were: {each}."
    is_ready = [own.is_fitted or own.is_policy for own in study.decoders]
    if not all(is_ready):
        unless = ", unless stated" if any(is_ready) else ""
        yield f"Each was fitted anew for each subject{unless}."
    if any(own.tune for own in study.decoders):
        yield "Tuning was by cross-validation over the repetitions that were fitted on."
    if controls := [own.control for own in study.controls if study.tasks or own.control != "ideal"]:
        yield f"The controls were {'; '.join(_CONTROLS[own] for own in controls)}."


def _described(choice: DecoderChoice, fitted: Mapping[str, Any]) -> str:
    own = {name: value for name, value in fitted.items() if value and name not in choice.tune}
    if choice.is_policy:
        return (
            f"{choice.label} (a policy made beforehand, on features standardised for each subject)"
        )
    parts = _what_it_is(choice, "decoder") + (["fitted beforehand"] if choice.is_fitted else [])
    parts += [f"{said} {own[name]:g} Hz" for name, said in _FILTERS.items() if name in own]
    if "window_ms" in fitted:
        size = f"{own['window_ms']:g} ms " if "window_ms" in own else ""
        parts.append(
            f"{size}windows" + (f" every {own['step_ms']:g} ms" if "step_ms" in own else "")
        )
    parts += [f"features {'+'.join(own['features'])}"] if "features" in own else []
    usual = {} if choice.is_made else as_plain(type(choice.make().settings)())
    others = {
        name: value
        for name, value in as_plain(choice.settings).items()
        if name not in (*_TOLD, *choice.tune)
        and (name, value) not in usual.items()
        and value != AUTO
    }
    parts += [f"{name}={value}" for name, value in others.items() if f"{name}=" not in choice.label]
    parts += [f"{name} tuned over {list(values)}" for name, values in choice.tune.items()]
    return choice.label + (f" ({', '.join(parts)})" if parts else "")


def _task(study: Study, choice: TaskChoice) -> str:
    limit = f"time limit {choice.make(study.settings.arm).settings.time_limit_s:g} s"
    parts = _what_it_is(choice, "task") + ([limit] if "time_limit_s=" not in choice.label else [])
    return choice.label + (f" ({', '.join(parts)})" if parts else "")


def _what_it_is(choice: Choice, group: str) -> list[str]:
    """Where its label is the user's own."""
    name, called = short_name(choice.given), choice.label.partition("(")[0].strip()
    return [] if called in (name, *presets(group)) else [f"the {name} {group}"]


def _on_the_scores(study: Study, results: Results) -> Iterator[str]:
    if len(results.offline):
        counts = results.offline.get("scored_classes")
        classes = f", of up to {counts.max():.0f} classes" if counts is not None else ""
        yield f"Offline scores are over the held-out windows{classes}, with no vote or rejection."
    if len(results.trials):
        who = _USERS.get(results.config["signal"], "The signal drove")
        is_virtual = study.user_role != "controller" and "hardware" not in results.config
        driven = {
            own.label: f"{study.arms[own.label]} model in MuJoCo {results.config['versions']['mujoco']}"
            if task_class(own.given).moves_an_arm
            else "cursor"
            for own in study.tasks
        }
        tasks = ", and the ".join(
            f"{what} through "
            + ", ".join(_task(study, own) for own in study.tasks if driven[own.label] == what)
            for what in dict.fromkeys(driven.values())
        )
        yield (
            f"{who if 'hardware' not in results.config else 'The signal drove'} the "
            f"{tasks}, with {study.settings.trials} trial{'s' if study.settings.trials > 1 else ''} "
            "for each subject and decoder"
            + (f", after {study.user.warmup_trials} unscored." if is_virtual else ".")
        )
        if len(study.decoders) > 1:
            yield "Every decoder met the same joints and the same trials."
        yield "A failed trial counts as the time limit; path efficiency is over completed trials."
        if is_virtual:
            skill = "null" if study.user.skill is None else study.user.skill
            yield f"The user was a model (user.skill={skill}); no person took part."
        about_tasks = (own.notes for own in results.outcomes if own.task and not own.error)
        yield from dict.fromkeys(
            _ADVICE.sub("", note)
            for own in about_tasks
            for note in own
            if _APPROXIMATES.search(note)
        )


def _on_the_statistics(tables: Sequence[Table], subjects: int) -> Iterator[str]:
    if subjects > 1:
        yield (
            "Scores were averaged within each subject. The 95 % intervals over subjects are "
            "Student's, and for shares Wilson's on the effective number of trials."
        )
    if tested := [table for table in tables if table.is_tested]:
        scores = "; ".join(
            f"{t.title}: {measure_of(t.main).heading.split(',')[0].lower()}" for t in tested
        )
        yield (
            f"Decoders were compared on one score for each table ({scores}) by two-sided paired t "
            f"tests over {'subjects' if subjects > 1 else 'trials'}, with Holm's correction within "
            "the table, at the 5 % level."
        )
        friedman = ", as is Friedman's test" if any(table.friedman for table in tested) else ""
        yield f"Cohen's d of the differences and Wilcoxon's signed-rank test are also given{friedman}."
