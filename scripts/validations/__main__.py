from sections import run_sections

run_sections(
    "validations", ["false_positives", "detection", "pooling", "geometry", "activation", "group", "learning"]
)
