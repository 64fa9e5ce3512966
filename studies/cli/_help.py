"""Each command's examples, and its own words for the options that commands share."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Help:
    """What a command's ``--help`` adds to its declaration.

    Attributes
    ----------
    examples : mapping
        From what follows the command's name to what that does.
    options : mapping
        From a flag to the text that replaces its usual one.
    """

    examples: Mapping[str, str]
    options: Mapping[str, str] = field(default_factory=dict)

    def epilog(self, command: str) -> str:
        """Write the examples. A paragraph that starts with a backspace is not rewrapped."""
        lines = ["\b", "Examples:"]
        for words, purpose in self.examples.items():
            lines += [f"  # {purpose}", f"  bubbles {command} {words}".rstrip()]
        return "\n".join(lines)


_IF_ON_DATA = "For a model whose report reads data"
_SIGN = {
    "--sign": "A positive bubble shock raises the gap summed over the horizon (cumulative, the "
    "default), or at once (impact, as in Tang and Zhang 2021).",
}
_OF_THE_GAP = _SIGN | {
    "--form": "Fit the VAR in levels (the default, as in Tang and Zhang 2021), or in the "
    "price-dividend ratio and growth rates, whose gap is steadier.",
}

HELP = {
    "run": Help(
        {
            "": "A first look, on the bundled US data",
            "--data live": "The papers' own series, downloaded",
            "--spec shocks.toml --spec regimes.toml": "Your own series and settings",
        },
        {
            **_OF_THE_GAP,
            "--draws": "Draws for both studies: those behind the bands of shocks (default: "
            "2,000), and those of all the chains of regimes (default: 40,000).",
        },
    ),
    "shocks": Help(
        {
            "": "US stocks, on the bundled data",
            "--data live --end 2019Q4 --form ratio": "A longer sample, in the steadier form",
            "--sign impact": "Tang and Zhang's own sign rule and bands",
            "--spec housing.toml": "Another asset; 'bubbles init shocks' writes a spec",
        },
        {
            **_OF_THE_GAP,
            "--draws": "Bootstrap or posterior draws behind the bands; 0 gives no bands. "
            "Default: 2,000.",
        },
    ),
    "regimes": Help(
        {
            "": "The model of Ciccarone et al. (2023), on the bundled data",
            "--fragility": "Do the dates survive other choices?",
            "--model 3v2c-rq --model linear": "Do the data favour regimes at all?",
            "--panel growth.csv --model 2v2c-all": "Regimes in a panel of your own",
        },
        {"--draws": "Posterior draws, over all chains and before thinning. Default: 40,000."},
    ),
    "explosive": Help(
        {
            "": "The US price-dividend ratio",
            "prices.csv --column close --log": "A price of your own",
            "daily.csv --frequency monthly --critical wild": "By month, as volatility changes",
            "ratios.csv --column Spain --column France --joint": "Two markets, also together",
        },
        {
            "--draws": "Simulated series behind the critical values. Default: 2,000.",
            "--frequency": "Bring the series to this lower frequency. It also says how to read "
            "dates such as 1999:4.",
            "--lags": "Past changes in each regression, or a criterion that chooses how many. "
            "House prices need 1 or more.",
            "--min-duration": "Periods in the shortest episode. Default: the log of the sample's "
            "length, or 2 under --rule dallasfed.",
            "--critical": "Take critical values from random walks, or from the series' own errors "
            "(wild), which allows for changing volatility.",
            "--control": "Limit the chance of any false alarm in N consecutive periods to 5%.",
            "--rule": "Date episodes against each date's own critical value (bsadf, the default), "
            "or against the Dallas Fed's higher one.",
        },
    ),
    "monitor": Help(
        {
            "--data live": "Every method, on the latest data",
            "--as-of 1999Q4": "As it would have read then",
            "--backtest --method gap": "One method's past readings, beside today's",
        },
        {"--draws": "Draws for each method's latest reading. Default: each method's own."},
    ),
    "markets": Help(
        {
            "dallasfed --data live": "House prices in many countries",
            "jst-equity --data live --market JPN": "Japan's stocks",
            "jst-housing --data live --record": "Did busts and crises follow the signals?",
        },
        {
            "--draws": "Simulations behind each market's critical values; at most 400 are drawn "
            "for its gap's band. Default: 1,000."
        },
    ),
    "policy": Help(
        {
            "": "US stocks, on the bundled data",
            "--data live --instrument jk:MP_pm": "With published policy surprises",
            "--spec mine.toml --instrument surprises.csv:shock": "With your own",
        },
        {"--draws": "Draws behind each identification's bands. Default: 1,000."},
    ),
    "model": Help(
        {
            "miao-wang-xu --help": "List a model's parameters",
            "miao-wang-xu --set habit=0.6": "Solve it with one of them changed",
            "my_model.py:MyModel": "A model of your own",
        },
        {
            "--draws": f"{_IF_ON_DATA}: simulated samples to hold against them. Default: 10.",
            "--data": f"{_IF_ON_DATA}: the bundled snapshot, downloads, or a folder of files.",
        },
    ),
    "estimate": Help(
        {
            "miao-wang-xu": "The posterior, on the bundled data",
            "guerron-hirano-jinnai --data live": "Bubbly periods, from the paper's series",
            "ms-olg": "Match the switching SVAR's responses",
        },
        {
            "--draws": "Posterior draws, over all chains and before thinning. Default: 100,000, "
            "or the switching SVAR's 40,000 for a model that is matched to it.",
        },
    ),
    "compare": Help(
        {
            "tang-zhang": "The model's responses over the data's",
            "miao-wang-xu --form ratio --set habit=0.6": "Another VAR, and another parameter",
        },
        {
            **_OF_THE_GAP,
            "--draws": "Draws behind the data's bands. Default: 2,000, or 40,000 for a model "
            "that is held against the switching SVAR.",
            "--samples": "Simulated samples on which the data's estimator is run, like for like.",
        },
    ),
    "validate": Help(
        {
            "miao-wang-xu --samples 100": "Do the methods find this model's bubble?",
            "all": "Every method against every model",
        },
        {
            **_SIGN,
            "--draws": "The same as --samples.",
            "--samples": "Simulated samples. Default: 1,000, or 200 for each model of 'all'.",
            "--periods": "Length of each sample, in the model's periods.",
        },
    ),
    "replicate": Help(
        {
            "--data live": "Every paper",
            "--paper larin": "One paper",
            "--data frozen --check reports/scorecard.csv": "Has a reproduced number been lost?",
        },
        {"--draws": "Draws for every band and chain, for a quick look. Default: each one's own."},
    ),
    "repeat": Help(
        {
            "reports/shocks": "The run that wrote this folder",
            "results.json --data frozen": "The same, when its files have moved",
        },
    ),
    "init": Help(
        {
            "shocks": "Write shocks.toml",
            "regimes --out mine.toml": "Choose the file's name",
        },
    ),
    "data list": Help(
        {
            "": "The bundled series",
            "--data downloads --all": "Everything in a folder of providers' files",
        },
    ),
    "data fetch": Help(
        {
            "--to frozen": "Freeze today's data, for --data frozen",
            "GDPC1 jst": "One of FRED's series, and all that one provider has",
        },
        {"--spec": "Fetch the series that this spec names."},
    ),
    "data check": Help({"": "Find out why --data live fails"}),
    "data clear-cache": Help({"": "Make the next live run download afresh"}),
    "data show": Help(
        {
            "prices.xlsx": "See how a file is understood",
            "panel.csv --where country=Spain --csv": "Print some of its series as plain CSV",
        },
    ),
}
"""By the words that follow ``bubbles``."""
