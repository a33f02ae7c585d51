"""What the tests of certificates share."""

import json

import vrpb_or as vr


def verdict_on(instance, content, file):
    file.write_text(json.dumps(content))
    return vr.verify(instance, file)
