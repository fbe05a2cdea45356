"""A dataset's public spec, as its server gives it."""

from tests.support.api import body
from veilroute import Spec


def spec_of(api, dataset, **when):
    return Spec.from_document(body(api.get(f"/v1/datasets/{dataset}/spec", params=when)))
