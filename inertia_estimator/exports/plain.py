"""The whole result as YAML, for the user's own programs."""

import yaml

from inertia_estimator.exports.document import Document, Source, cautions_on, hash_comment

VERSION = 1


def yaml_result(source: Source) -> Document:
    """The object that --json prints, with a version."""
    cautions = cautions_on(source.estimate)
    values = {"version": VERSION, **source.estimate.to_dict()}
    text = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, width=300)
    return Document(hash_comment(source.estimate, cautions) + text, cautions)
