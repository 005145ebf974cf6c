"""What commands, model formats and executors build on: configs, runs, stored models and pages.

The built-in ones take nothing of the core but these names, those of `mtframe` and `mtframe.command`, and the kit.
"""

from typing import TYPE_CHECKING

from mtframe._names import LazyNames

if TYPE_CHECKING:
    from mtframe.config.config import Config
    from mtframe.config.sections import General
    from mtframe.contracts.task import merged
    from mtframe.corpus.data import Data, Row
    from mtframe.library.aligning import apply_aligner, choose_aligner, fit_aligner
    from mtframe.registry import kinds
    from mtframe.registry.components import LOADED_FROM, Component, LoadedComponent
    from mtframe.registry.kinds import ALIGNER, MANY
    from mtframe.registry.options import check_options, missing_file, option_fields, plain
    from mtframe.registry.overrides import Table, apply_setting, subtable
    from mtframe.registry.plugin_class import PluginClass
    from mtframe.registry.registry import Registry
    from mtframe.registry.vetting import VALID_NAME
    from mtframe.report.ablation_table import aligned
    from mtframe.report.pages import render
    from mtframe.report.plots import bar_plot, line_plot
    from mtframe.report.runs import run_config
    from mtframe.store.checksums import checksum, checksums
    from mtframe.store.loading import model_folder_at, open_model, read_spec
    from mtframe.store.manifest import MANIFEST
    from mtframe.store.model_folder import read_model, save_model
    from mtframe.store.steps import Store, key_of, release, replace_folder, write_atomically
    from mtframe.store.trainer import Resource, Trainer, vocabulary_attributes
    from mtframe.testing.small_corpus import SMALL_CORPUS
    from mtframe.training.experiment import Experiment
    from mtframe.training.run import claimed
    from mtframe.training.tuning_text import ScoredLists
    from mtframe.translation.first_pass import FirstPass
    from mtframe.translation.frontend import Frontend, Source
    from mtframe.translation.search.lookup import Memory, Tables
    from mtframe.translation.search.markup import Markup
    from mtframe.translation.search.scorer import Scorer, qualified_names
    from mtframe.translation.search.space import with_features_in_batches
    from mtframe.translation.spec import SystemSpec, load_metric
    from mtframe.translation.system import reranker_scores
    from mtframe.translation.terms import Terms
    from mtframe.values.ragged import ranges
    from mtframe.values.translation import Decoded
else:
    _names = LazyNames(__name__)
    __getattr__ = _names.get
    __all__ = sorted(_names.homes)
