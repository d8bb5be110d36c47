import json
import sys

with open(sys.argv[1], encoding="utf-8") as file:
    print(json.dumps(json.load(file), indent=2, ensure_ascii=False))
