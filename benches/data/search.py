import os
import re
import sys


def main(pattern, top):
    search = re.compile(pattern).search
    for path in sorted(os.path.join(folder, name) for folder, _, names in os.walk(top) for name in names):
        with open(path, encoding="utf-8") as file:
            for number, line in enumerate(file, 1):
                if search(line):
                    print(f"{path}:{number}:{line.rstrip(chr(10))}")


main(*sys.argv[1:])
