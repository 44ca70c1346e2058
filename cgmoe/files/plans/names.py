"""What a layer's name says: whether it holds walls or glazing, and of which material."""

import re
import unicodedata
from collections.abc import Sequence


def _folded(text: str) -> str:
    """In lower case and without accents."""
    plain = unicodedata.normalize("NFKD", text.casefold())
    letters = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return letters.translate(str.maketrans({"æ": "ae", "ø": "o", "ł": "l", "ı": "i"}))


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns.split()))


# Each pattern is of a whole word. `.*` is for languages that join words, and for endings.
WALL = _any_of(r"""
    [ais]?(ext|int|dry|exterior|interior|outer|inner|new|fire|shear|party|stud|brick|glass)?walls?
    walls?(ext|int|full|new|lines?|out|in|exterior|interior) curtainwalls? partitions? partn
    (?!lein|auf|ge).*wa(e?nde?|nden) wand(linien?|aussen|innen|neu|bestand) wal alv
    .*mauern? mauerwerk murs? cloisons? voiles? maconnerie
    muros? pared(es?)? tabiques? tabiqueria cerramientos? parets? envans? alvenarias? divisorias?
    mur[ia] muratur[ae] paret[ei] tramezz[aeio] tramezzature tamponature .*muur .*muren
    .*vagg(ar)? .*vegg(er)? .*vaeg(ge)? .*seina[t]? scian.* sten[ay] zdi zed zdivo prick[ay]
    fal(ak)? valaszfal.* zid(ovi|uri)? peret[ei] duvar(lar)? стен[аыи]? стін[аи] перегородк[аи]
    τοιχο[σι]?
""")
GLAZING = _any_of("""
    a?glaz(ing|ed)? glass(es)? glasswalls? windows? win wndw wdw crystals? curtainwalls?
    storefronts? glas glasw.* glasfassaden? verglasung.* .*fenster fenetres? vitrages? vitres?
    vitree?s? verres? ventanas? ventanal(es)? vidrios? cristal(es)? finestr[ae] vetr[oi]
    vetrat[ae] janelas? vidros? ramen raam beglazing fonster vindu(er|e)? ikkuna[t]? lasi okn[ao]
    szklo sklo ablak(ok)? ferestre pencere(ler)? окн[ао] вікн[ао] витраж.* стекло παραθυρ[αο]
""")
CURTAIN = _any_of("curtain curt cwmg rideaux? cortinas?")  # With a word for wall, it is glass.
HATCHING = _any_of("""
    patt(erns?)? hatch(es|ing)? htch fill(s|ing)? poche .*schraffur(en)? hachures? tramas?
    sombreados? achurados? retin[oi] tratteggio? campitur[ae] hachuras? arcering штриховка
""")
# What is written on, hung on, above or under a wall, and things that are no walls at all.
OTHER = _any_of("""
    iden ids? tags? te?xte?[so]? textos testi anno.* notes? labels? dim(s|ensions?|ensioning)?
    .*bemassung .*beschriftung cotes? cotations? cotas? quote maatvoering symb(ols?)? defpoints
    furn(iture)? mobel moebel mobilier mobiliario muebles? arredi arredo case(work)? cabinets?
    shelf shelves art paper tiles? tiling fnsh finish(es)? paint lite lights? lighting lamps?
    elec(trical)? sockets? outlets? plumb(ing)? equip(ment)? eqpm fixtures? hvac
    demo(lition|lished|lish|licion|licao|lizioni|lir|ler)? remove[d]? abbruch abriss sloop
    stem found(ations?)? fndn foot(ers?|ings?) .*fundamente? fondations? cimentacion fondazioni
    head(ers?)? sills? abo?ve belo?w ovhd overhead hidden hidd beyond roof(s|ing)? dach ceilings?
    clng flooring slabs? beams? cntr cent(er|re)(lines?)? axis axes achsen? ejes? grid
    elev(ations?)? ansicht(en)? alzados? details? detl insul(ation)? .*dammung openings? opng
    .*offnung(en)? .*durchbruch.* doors? ture?n? tuere?n? portes? puertas? porta[s]? deur(en)?
    plants? trees? stairs? размеры текст мебель двери
""")
MATERIAL = {
    "glass": GLAZING,
    "plasterboard": _any_of("""
        plasterboard drywalls? gypsum gyp gwb plaster stud(wall)?s? gips.* trockenbau.* gk platre
        placo.* pladur yeso cartongesso gesso гипсокартон гкл
    """),
    "concrete": _any_of("""
        concrete conc rcc cmu .*beton.* stb hormigon concreto calcestruzzo cemento cls betao
        .*бетон
    """),
    "brick": _any_of("""
        brick(s|work|walls?)? masonry ziegel.* mauerwerk briques? maconnerie ladrillos? matton[ei]
        laterizio tijolos? baksteen metselwerk tegel cegla кирпич
    """),
    "wood": _any_of("wood(en)? timber holz.* bois madera legno madeira hout(en)? drewno дерево"),
    "metal": _any_of("metall?(ic)? steel alumini?um stahl acier acero acciaio staal металл"),
}


def short(name: str) -> str:
    """Without the name of the external reference that it came from: `site$0$` or `site|`."""
    return re.split(r"\$\d+\$|\|", name)[-1] or name


def _words(name: str) -> list[str]:
    name = short(name)[:300]
    apart = re.sub(r"(?<=[a-zà-ÿ])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", _folded(f"{name} {apart}"))


def _says(pattern: re.Pattern[str], words: list[str]) -> bool:
    return any(pattern.fullmatch(word) for word in words)


def material_of(name: str) -> str | None:
    words = _words(name)
    if _says(CURTAIN, words) and _says(WALL, words):
        return "glass"
    return next((material for material, said in MATERIAL.items() if _says(said, words)), None)


def role_of(name: str) -> str:
    """ "wall", "glazing", "hatching" (of walls), "material" (and no more), "other" or "unknown"."""
    words, material = _words(name), material_of(name)
    if _says(OTHER, words):
        return "other"
    if _says(HATCHING, words):
        return "hatching" if _says(WALL, words) else "other"
    if material == "glass":
        return "glazing"
    if _says(WALL, words):
        return "wall"
    if material and not {"floor", "deck", "column", "columns", "cols"} & set(words):
        return "material"
    return "unknown"


def usual_layers(names: Sequence[str]) -> set[str]:
    """The layers to take, or none if the user has to say."""
    roles = {name: role_of(name) for name in names}

    def having(*wanted: str) -> set[str]:
        return {name for name, role in roles.items() if role in wanted}

    # Wood and steel on their own are as often furniture and beams.
    built = {name for name in having("material") if material_of(name) not in ("wood", "metal")}
    if walls := having("wall") or having("hatching"):
        return walls | built | having("glazing")
    rest = set(names) - having("glazing", "material")
    if len(names) == 1 or (len(rest) <= 1 and rest <= having("unknown")):
        return set(names)
    return having("material", "glazing") if built else set()
