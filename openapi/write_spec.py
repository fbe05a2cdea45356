"""Write openapi.json from the code. A test fails when the two differ."""

import json
from pathlib import Path

from veilroute.settings import Settings
from veilroute.web.app import create_api

if __name__ == "__main__":
    text = json.dumps(create_api(Settings()).openapi(), indent=1, ensure_ascii=False)
    Path(__file__).with_name("openapi.json").write_text(text + "\n", encoding="utf-8")
