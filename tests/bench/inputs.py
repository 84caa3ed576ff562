"""The inputs of the benchmarks. All are made from a fixed seed."""

import random
import uuid
from pathlib import Path

WORDS = [
    "archive",
    "bequest",
    "charter",
    "deed",
    "estate",
    "folio",
    "gazette",
    "ledger",
    "minute",
    "parish",
    "register",
    "survey",
]
NAMESPACES = (
    'xmlns:mets="http://www.loc.gov/METS/" xmlns:premis="http://www.loc.gov/premis/v3" '
    'xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
)


def small_files(folder: Path, count: int) -> None:
    """Text files of 1,000 bytes, a hundred to a folder."""
    chance = random.Random(1)
    for number in range(count):
        write_text(folder / f"{number // 100:04}" / f"{number:06}.txt", chance)


def write_text(file: Path, chance: random.Random) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(" ".join(chance.choices(WORDS, k=250))[:999] + "\n")


def deliveries(folder: Path, count: int, files: int) -> None:
    """Folders of such text files."""
    chance = random.Random(4)
    for number in range(count * files):
        write_text(folder / f"{number // files:05}" / f"{number % files}.txt", chance)


def deliveries_of(folder: Path, samples: list[Path], count: int, files: int) -> int:
    """Folders of the samples, taken in turn. Returns their bytes together."""
    size = 0
    for number in range(count * files):
        sample, delivery = samples[number % len(samples)], folder / f"{number // files:05}"
        delivery.mkdir(parents=True, exist_ok=True)
        size += (delivery / f"{number}-{sample.name}").write_bytes(sample.read_bytes())
    return size


def virus_database(folder: Path) -> None:
    """One signature, which matches nothing."""
    folder.mkdir()
    (folder / "bench.ndb").write_text(f"Digiprov.Bench:0:*:{random.Random(5).randbytes(16).hex()}\n")


def large_files(folder: Path, count: int, mebibytes: int) -> None:
    """Noise behind an MP4 header, whose media box runs to the end of the file."""
    folder.mkdir(parents=True)
    noise = random.Random(2).randbytes(1 << 20)
    header = b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom\0\0\0\0mdat"
    for number in range(count):
        with (folder / f"{number:02}.mp4").open("wb") as file:
            file.write(header + noise[len(header) :])
            for _ in range(mebibytes - 1):
                file.write(noise)


def section(tag: str, name: str, kind: str, record: str) -> str:
    return (
        f'    <mets:{tag} ID="{name}">\n      <mets:mdWrap MDTYPE="PREMIS:{kind}">\n        <mets:xmlData>\n'
        f"{record}        </mets:xmlData>\n      </mets:mdWrap>\n    </mets:{tag}>\n"
    )


def element(name: str, content: str | list[str], attributes: str = "") -> str:
    inner = content if isinstance(content, str) else "\n" + "".join(content) + " " * 10
    return f"{' ' * 10}<premis:{name}{attributes}>{inner}</premis:{name}>\n"


def identifier(name: str, kind: str, value: object) -> str:
    return element(name, [element(f"{name}Type", kind), element(f"{name}Value", str(value))])


def mets(path: Path, files: int, events: int) -> None:
    """A METS file as Archivematica writes them: for each file an amdSec with its object and events."""
    chance = random.Random(3)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as out:
        out.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<mets:mets {NAMESPACES}>\n')
        out.write('  <mets:metsHdr CREATEDATE="2020-01-01T00:00:00"/>\n')
        ids = [uuid.UUID(int=chance.getrandbits(128)) for _ in range(files)]
        for number, own in enumerate(ids):
            fixity = [element("messageDigestAlgorithm", "sha256"), element("messageDigest", own.hex * 2)]
            designation = element("formatDesignation", [element("formatName", "Plain Text")])
            about = [element("fixity", fixity), element("size", "1000"), element("format", [designation])]
            parts = [identifier("objectIdentifier", "UUID", own), element("objectCharacteristics", about)]
            record = element("object", parts, ' xsi:type="premis:file" version="3.0"')
            out.write(f'  <mets:amdSec ID="amdSec_{number}">\n')
            out.write(section("techMD", f"techMD_{number}", "OBJECT", record))
            for count in range(events):
                parts = [
                    identifier("eventIdentifier", "UUID", uuid.UUID(int=chance.getrandbits(128))),
                    element("eventType", "fixity check"),
                    element("eventDateTime", "2020-01-01T00:00:00Z"),
                    element("eventOutcomeInformation", [element("eventOutcome", "pass")]),
                    identifier("linkingAgentIdentifier", "preservation system", "Example 1.0"),
                ]
                record = element("event", parts, ' version="3.0"')
                out.write(section("digiprovMD", f"digiprovMD_{number}_{count}", "EVENT", record))
            out.write("  </mets:amdSec>\n")
        out.write('  <mets:fileSec>\n    <mets:fileGrp USE="original">\n')
        for number, own in enumerate(ids):
            place = f'xlink:href="objects/{number}.txt" LOCTYPE="OTHER" OTHERLOCTYPE="SYSTEM"'
            out.write(f'      <mets:file ID="file-{own}" GROUPID="Group-{own}" ADMID="amdSec_{number}">\n')
            out.write(f"        <mets:FLocat {place}/>\n      </mets:file>\n")
        out.write('    </mets:fileGrp>\n  </mets:fileSec>\n  <mets:structMap TYPE="physical">\n')
        out.write('    <mets:div TYPE="Directory" LABEL="objects">\n')
        for number, own in enumerate(ids):
            pointer = f'<mets:fptr FILEID="file-{own}"/>'
            out.write(f'      <mets:div TYPE="Item" LABEL="{number}.txt">{pointer}</mets:div>\n')
        out.write("    </mets:div>\n  </mets:structMap>\n</mets:mets>\n")
