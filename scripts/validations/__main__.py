from sections import run_sections

SECTIONS = [
    "start",
    "real_minutes",
    "realism",
    "demo",
    "reach",
    "false_positives",
    "detection",
    "pooling",
    "geometry",
    "activation",
    "onset",
    "biomarkers",
    "group",
    "regions",
    "learning",
    "registration",
    "spikes",
    "hfo",
]

run_sections("validations", SECTIONS)
