"""What each structural model adds to its reports, one module per model."""

NAMES = {
    "tang-zhang": "TangZhang",
    "ms-olg": "MsOlg",
    "miao-wang-xu": "MiaoWangXu",
    "guerron-hirano-jinnai": "GuerronHiranoJinnai",
    "larin": "Larin",
}
"""Each model's name on the command line, and its class in `empirics.structural`."""
