import csv
import json
import sys


def main(path, group, amount):
    sums = {}
    with open(path, newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        header = next(rows)
        key_at, amount_at = header.index(group), header.index(amount)
        for row in rows:
            key = row[key_at]
            sums[key] = sums.get(key, 0) + float(row[amount_at])
    print(json.dumps(sums))


main(*sys.argv[1:])
