"""Markets are named by their ISO 3166 three-letter codes, whatever a provider calls them."""

# The three-letter code, the two-letter code, the name, and other names that providers use.
_TABLE = """
ARE AE United Arab Emirates
ARG AR Argentina
AUS AU Australia
AUT AT Austria
BEL BE Belgium
BGR BG Bulgaria
BRA BR Brazil
CAN CA Canada
CHE CH Switzerland
CHL CL Chile
CHN CN China
COL CO Colombia
CRI CR Costa Rica
CYP CY Cyprus
CZE CZ Czechia; Czech Republic
DEU DE Germany
DNK DK Denmark
DZA DZ Algeria
ESP ES Spain
EST EE Estonia
FIN FI Finland
FRA FR France
GBR GB United Kingdom; UK
GRC GR Greece
HKG HK Hong Kong
HRV HR Croatia
HUN HU Hungary
IDN ID Indonesia
IND IN India
IRL IE Ireland
ISL IS Iceland
ISR IL Israel
ITA IT Italy
JPN JP Japan
KOR KR South Korea; S. Korea; Korea
KWT KW Kuwait
LTU LT Lithuania
LUX LU Luxembourg
LVA LV Latvia
MAR MA Morocco
MEX MX Mexico
MKD MK North Macedonia
MLT MT Malta
MYS MY Malaysia
NLD NL Netherlands
NOR NO Norway
NZL NZ New Zealand
PER PE Peru
PHL PH Philippines
POL PL Poland
PRT PT Portugal
ROU RO Romania
RUS RU Russia
SAU SA Saudi Arabia
SGP SG Singapore
SRB RS Serbia
SVK SK Slovakia; Slovak Republic
SVN SI Slovenia
SWE SE Sweden
THA TH Thailand
TUR TR Türkiye; Turkey
TWN TW Taiwan
USA US United States
VNM VN Vietnam
ZAF ZA South Africa; S. Africa
"""
_ROWS = [line.split(maxsplit=2) for line in _TABLE.strip().splitlines()]
NAMES = {code: names.partition(";")[0] for code, _, names in _ROWS}
_CODES = {
    spelling.lower(): code
    for code, short, names in _ROWS
    for spelling in (code, short, *names.split("; "))
}


def market_code(spelling: str) -> str | None:
    """Return the three-letter code for a country's name or code, or None for an aggregate."""
    return _CODES.get(spelling.strip().lower())


def market_name(code: str) -> str:
    """Return a country's name for its three-letter code. Any other market is its own name."""
    return NAMES.get(code.upper(), code)
