"""Structural bubble models, and the interface that a model of your own implements."""

from empirics.structural.guerron_hirano_jinnai import GuerronHiranoJinnai, GuerronHiranoJinnaiFit
from empirics.structural.larin import Larin
from empirics.structural.miao_wang_xu import History, MiaoWangXu, MiaoWangXuFit
from empirics.structural.model import Counterpart, Parameter, Simulation, StructuralModel
from empirics.structural.ms_olg import MsOlg
from empirics.structural.tang_zhang import TangZhang

__all__ = [
    "Counterpart",
    "GuerronHiranoJinnai",
    "GuerronHiranoJinnaiFit",
    "History",
    "Larin",
    "MiaoWangXu",
    "MiaoWangXuFit",
    "MsOlg",
    "Parameter",
    "Simulation",
    "StructuralModel",
    "TangZhang",
]
