"""Solves a folder of graphs on a pathcut server. After any failure, run it again as it was."""

import argparse
import csv
import json
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

import pathcut


def solve(client: pathcut.Client, args: argparse.Namespace) -> list[pathcut.Result]:
    try:
        first = client.find_batch(f"{args.night} first")
    except pathcut.NotFoundError:
        first = client.submit(
            args.graphs,
            idempotency_key=f"{args.night} first",
            time_limit=args.first_seconds,
            deadline=args.deadline,
        )
    print("submitted", first.id, flush=True)
    print("first round:", first.wait().statuses, flush=True)

    second = first.continue_unproven(
        idempotency_key=f"{args.night} second", time_limit=args.more_seconds, deadline=args.deadline
    )
    print("second round:", second.wait().statuses, flush=True)

    latest = {result.key: result for batch in (first, second) for result in batch}
    return [latest[name] for name in sorted(latest)]


def export(results: list[pathcut.Result], folder: Path) -> None:
    """The folder gets its name last, so it is whole if it is there."""
    partial = folder.with_name(f"{folder.name}.partial")
    partial.mkdir(parents=True, exist_ok=True)
    (partial / "covers.json").write_text(json.dumps({r.key: r.cover for r in results}))
    rows = pathcut.table(results)
    with (partial / "jobs.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0].keys())
        writer.writeheader()
        writer.writerows(rows)
    partial.rename(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, help="a folder of graph files")
    parser.add_argument("results", type=Path, help="gets a folder for each night")
    parser.add_argument("--night", default=str(date.today()), help="names this run")
    parser.add_argument("--deadline", type=datetime.fromisoformat, help="such as 2030-01-31T06:00")
    parser.add_argument("--first-seconds", type=float, default=10, help="for each graph")
    parser.add_argument("--more-seconds", type=float, default=3600, help="for each unproven one")
    args = parser.parse_args()

    with pathcut.Client() as client:
        folder = args.results / args.night
        if not folder.exists():
            export(solve(client, args), folder)
        for key in (f"{args.night} first", f"{args.night} second"):
            with suppress(pathcut.NotFoundError):
                client.find_batch(key).delete()
    print("wrote", folder)


if __name__ == "__main__":
    main()
