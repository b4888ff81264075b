"""The sections that close a supplement: what ball arithmetic proved, and what nothing settled."""

from collections.abc import Mapping, Sequence

from ...models.model import Model
from ...proofs.results import Proof
from ...writing.blocks import Block, Items, Section, paragraph
from ...writing.text import Code, Reference, join, with_numbers
from ...writing.theorems import computer_assisted
from .analytic_sections import AnalyticSections

Proofs = Sequence[tuple[object, Proof]]  # each with the words for what it is about


def evidence(model: Model, proofs: Proofs, saved: Mapping[Proof, str]) -> list[Block]:
    """The section on what ball arithmetic has proved, if it was tried. `saved` names the certificates."""
    tried = [(subject, proof) for subject, proof in proofs if not proof.skipped]
    blocks: list[Block] = [Section(join("Computer-assisted proofs"))] if tried else []
    for subject, proof in tried:
        if proof.proved:
            blocks.append(computer_assisted(proof, join(subject, ": proved in ball arithmetic"), False))
            blocks += [paragraph("Its certificate is ", Code(saved[proof]), ".")] if proof in saved else []
        else:
            reason = with_numbers(proof.reason, model.symbols)
            blocks.append(
                paragraph(subject, ": not proved. The attempt stopped, which refutes nothing: ", reason)
            )
    if saved:
        blocks.append(paragraph(Code("allee verify certificates"), " checks these files again."))
    return blocks


def limits(
    model: Model, analytic: AnalyticSections | None, proofs: Proofs, notes: Mapping[str, Section]
) -> list[Block]:
    """What the document does not show."""
    blocks: list[Block] = []
    if analytic is None:
        claims = ", so the claims stated with the model have no verdict" * bool(model.claims)
        blocks.append(paragraph(f"No analysis for all parameters was made{claims}."))
    elif analytic.unsettled:
        blocks += [
            paragraph("The analysis for all parameters left these open:"),
            Items(analytic.unsettled),
        ]
    else:
        blocks.append(paragraph("The analysis for all parameters answered each question that it asked."))
    if all(proof.skipped for _, proof in proofs):
        why = ", because python-flint was not installed" if proofs else ""
        blocks.append(paragraph(f"No proof was attempted of the numerical results{why}."))
    blocks.append(
        paragraph(
            "Whatever is not stated here as proved is numerical evidence, for the window and the ranges "
            "given. In particular, the searches do not prove that no further cycle or bifurcation exists."
        )
    )
    if not notes:
        return [*blocks, paragraph("No search reported anything as undecided.")]
    items = [
        [paragraph("Section ", Reference(section), ": ", with_numbers(note, model.symbols))]
        for note, section in notes.items()
    ]
    return [*blocks, paragraph("The searches left these notes:"), Items(items)]
