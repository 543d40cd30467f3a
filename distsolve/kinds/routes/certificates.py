"""The certificate in a run folder: writing it, and verifying it before its bound is reported."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from distsolve.core.errors import InputError, counted
from distsolve.core.protocols import Evaluation, Notify
from distsolve.formats.read_network import open_network
from distsolve.formats.text_files import read_bytes, write_atomically
from distsolve.problems.routes.bound.certificate import (
    Certificate,
    CertificateError,
    conditions_of,
    format_certificate,
    parse_certificate,
)
from distsolve.problems.routes.bound.metrics import with_bound
from distsolve.problems.routes.bound.verifier.verify import verify
from distsolve.problems.routes.problem import RouteProblem
from distsolve.transit.network.network import Network
from distsolve.transit.network.without_walking import without_fixed_lines

CERTIFICATE = "certificate.json"


def prove_bound(
    problem: RouteProblem, folder: Path, notify: Notify
) -> Callable[[Evaluation], Evaluation]:
    """See `Kind.prove_bound`. A run that is resumed verifies the certificate that it has."""
    assert problem.bound_time is not None
    path, model = folder / CERTIFICATE, problem.model
    cure = " Delete it, and `distsolve resume` proves the bound again."
    if not path.exists():
        from distsolve.problems.routes.bound.prover.prove import prove  # slow to import

        notify(f"Proving a lower bound, for up to {problem.bound_time:g} s.")
        write_atomically(path, format_certificate(prove(model, problem.bound_time, notify)))
        cure = " That is a fault in distsolve. Start a new run without --bound-time."
    certificate = _verified(model.network, path, cure)
    if certificate.conditions != conditions_of(model):
        raise InputError(f"{path} is for other limits than this run's.{cure}")
    notify(f"Verified a lower bound of {certificate.bound}.")
    return partial(with_bound, model, proven_att=certificate.bound)


def verify_file(
    instance: str, path: Path, options: Mapping[str, Any]
) -> tuple[dict[str, Any], str]:
    """What a certificate proves, for --json and as a sentence. A run folder stands for its own."""
    network = without_fixed_lines(open_network(instance, options)[0])
    certificate = _verified(network, path / CERTIFICATE if path.is_dir() else path)
    conditions = certificate.conditions
    kept = f" but the {len(conditions.kept)} kept" if conditions.kept else ""
    sentence = (
        f"Verified: no set of {counted(conditions.routes, 'route')}, with at most "
        f"{conditions.max_stops} stops on each{kept}, has an att below {certificate.bound} on "
        f"{network.label}, at {conditions.transfer_penalty:g} minutes a transfer."
    )
    return {"instance": network.label, "bound": certificate.bound, **conditions._asdict()}, sentence


def _verified(network: Network, path: Path, cure: str = "") -> Certificate:
    try:
        certificate = parse_certificate(read_bytes(path))
        verify(network, certificate)
    except CertificateError as error:
        raise InputError(f"{path} is not a valid certificate: {error}{cure}") from None
    return certificate
