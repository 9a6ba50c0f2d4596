package format

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// role is what a column of a list holds.
type role string

const (
	roleWidth    role = "width"
	roleHeight   role = "height"
	roleLength   role = "length"
	roleRadius   role = "radius"
	roleDiameter role = "diameter"
	roleCount    role = "quantity"
	roleName     role = "name"
	roleID       role = "id"
	// roleNumber may be a count or a serial number.
	roleNumber role = "number"
	// A yes allows a turn under roleRotate, and forbids it under roleOriented.
	roleRotate   role = "rotate"
	roleOriented role = "oriented"
	roleGrain    role = "grain"
	// roleMaterial and roleThickness tell parts apart that cannot come from one sheet,
	// and roleKind tells sheets from hardware.
	roleMaterial  role = "material"
	roleThickness role = "thickness"
	roleKind      role = "material type"
	roleEnabled   role = "enabled"
	roleDisabled  role = "disabled"
	rolePrice     role = "price"
	rolePenalty   role = "penalty"
	roleValue     role = "value"
	// roleDepth makes the bins of a stock list boxes.
	roleDepth role = "depth"
	// roleInStock is the quantity of a stock list.
	roleInStock role = "stock"
)

// headings lists the spellings of each role, as heading reduces them, with "+"
// between words.
var headings = map[role]string{
	roleWidth:    "width w wide wd breadth breite largeur ancho larghezza largura breedte",
	roleHeight:   "height h high ht hgt höhe hoehe hauteur alto altezza altura hoogte",
	roleLength:   "length l len long länge laenge longueur largo lunghezza comprimento lengte",
	roleDepth:    "depth deep tiefe profondeur profundidad profondità diepte",
	roleRadius:   "radius r rad radii rayon radio raggio",
	roleDiameter: "diameter d dia diam ø ⌀ od durchmesser diamètre diámetro diametro",
	roleCount: "quantity qty qnty quant q count copies pieces pcs amount demand n " +
		"anzahl anz menge stück stk stückzahl quantité qté cantidad quantità aantal",
	roleName:     "name names label part item piece description designation désignation bezeichnung teil nom nombre",
	roleID:       "id ref reference code pos no nr",
	roleNumber:   "number num",
	roleRotate:   "rotate rotation rotatable turn drehbar drehen drehung pivoter ignore+grain ignore+grain+direction",
	roleOriented: "oriented no+rotate no+rotation lock+rotation rotation+locked fixed+orientation orientation+locked",
	roleGrain: "grain grained grain+direction grain+dir orientation maserung faserrichtung maserrichtung " +
		"fil sens+fil veta venatura",
	roleMaterial: "material materials material+name mat materialname werkstoff matière matériau nom+matière materiale materiaal " +
		"decor dekor species",
	roleThickness: "thickness thick thk t gauge dicke stärke staerke épaisseur epaisseur espesor grosor spessore espessura dikte",
	roleKind:      "material+type type+material materialtyp type+matière tipo+material tipo+materiale",
	roleEnabled:   "enabled enable active include included aktiv aktiviert actif activé",
	roleDisabled:  "disabled disable inactive exclude excluded ignore skip deaktiviert désactivé",
	rolePrice:     "price cost unit+price unit+cost sheet+price price+each cost+each price+per+sheet cost+per+sheet preis kosten prix coût precio prezzo",
	rolePenalty:   "penalty",
	roleValue:     "value profit wert valeur",
	roleInStock:   "stock available on+hand stock+quantity quantity+stock qty+stock bestand",
}

var roleOf = sync.OnceValue(func() map[string]role {
	roles := map[string]role{}
	for role, spellings := range headings {
		for spelling := range strings.FieldsSeq(spellings) {
			roles[spelling] = role
		}
	}
	return roles
})

// fillers are the words of a heading that leave its role as it is.
var fillers = []string{"part", "parts", "item", "items", "piece", "panel", "circle", "outer",
	"can", "may", "is", "allow", "allowed", "required", "needed", "of", "in", "de", "du", "la", "di", "del"}

// stages are the words that tell the size to cut, 1, from the finished size, -1.
var stages = map[string]int{
	"raw": 1, "cut": 1, "cutting": 1, "rough": 1, "blank": 1, "roh": 1, "zuschnitt": 1,
	"débit": 1, "brut": 1, "brute": 1, "bruto": 1, "corte": 1, "grezza": 1, "grezzo": 1, "taglio": 1,
	"finished": -1, "finish": -1, "final": -1, "net": -1, "bbox": -1, "fertig": -1, "capable": -1, "fini": -1, "finie": -1,
}

// units gives the symbol for each spelling of a unit of length.
var units = map[string]string{
	"mm": "mm", "millimeter": "mm", "millimeters": "mm", "millimetre": "mm", "millimetres": "mm",
	"cm": "cm", "centimeter": "cm", "centimeters": "cm", "centimetre": "cm", "centimetres": "cm",
	"dm": "dm", "m": "m", "meter": "m", "meters": "m", "metre": "m", "metres": "m",
	"µm": "µm", "μm": "µm", "um": "µm", "mil": "mil", "px": "px", "pt": "pt", "yd": "yd",
	"in": "in", "inch": "in", "inches": "in", `"`: "in", "″": "in", "”": "in", "''": "in", "zoll": "in",
	"ft": "ft", "foot": "ft", "feet": "ft", "'": "ft", "′": "ft", "’": "ft",
}

// column is a cell of the header.
type column struct {
	at    int
	title string
	role  role
	unit  string
	stage int
}

// heading reads a title such as "Part width (mm)", "QTY." or "canRotate".
func heading(title string) column {
	title = norm.NFC.String(title)
	c := readHeading(strings.ToLower(title))
	if c.role == "" {
		c = readHeading(strings.ToLower(splitCamelCase(title)))
	}
	// "Part #" and "N°" number the rows.
	if c.role == roleName && strings.HasSuffix(title, "#") || strings.EqualFold(title, "n°") || strings.EqualFold(title, "nº") {
		c.role = roleID
	}
	return c
}

func splitCamelCase(title string) string {
	var words strings.Builder
	last := ' '
	for _, r := range title {
		if unicode.IsLower(last) && unicode.IsUpper(r) {
			words.WriteByte(' ')
		}
		words.WriteRune(r)
		last = r
	}
	return words.String()
}

func readHeading(main string) (c column) {
	remark := ""
	if at := strings.IndexAny(main, "(["); at > 0 {
		main, remark = main[:at], main[at:]
	}
	split := func(s string) []string {
		return strings.FieldsFunc(s, func(r rune) bool {
			return !unicode.In(r, unicode.Letter, unicode.Digit) && !strings.ContainsRune(`⌀"″”'′`, r)
		})
	}
	words := split(main)
	if last := len(words) - 1; last > 0 && units[words[last]] != "" {
		words, c.unit = words[:last], units[words[last]]
	}
	for _, word := range split(remark) {
		if c.stage += stages[word]; units[word] != "" {
			c.unit = units[word]
		}
	}
	// "Number of parts" is a count, though "number" alone may not be.
	if len(words) > 2 && words[1] == "of" && slices.Contains([]string{"number", "no", "nr", "num"}, words[0]) {
		return column{role: roleCount}
	}
	if len(words) > 1 {
		words = slices.DeleteFunc(words, func(word string) bool {
			c.stage += stages[word]
			return stages[word] != 0 || slices.Contains(fillers, word)
		})
		if len(words) == 1 && words[0] == "number" {
			return column{role: roleID}
		}
	}
	name := strings.Join(words, "+")
	if c.role = roleOf()[name]; c.role == "" {
		return joinedHeading(name)
	}
	// A price by area or length is not that of a sheet.
	if c.role == rolePrice && (c.unit != "" || strings.ContainsAny(remark, "2²") || strings.Contains(remark, "sq")) {
		return column{}
	}
	return c
}

// joinedHeading reads one word such as "widthmm" or "Rohlänge".
func joinedHeading(word string) column {
	for _, r := range []role{roleWidth, roleHeight, roleLength, roleRadius, roleDiameter, roleThickness} {
		if suffix, ok := strings.CutPrefix(word, string(r)); ok && units[suffix] != "" {
			return column{role: r, unit: units[suffix]}
		}
	}
	for _, prefix := range []string{"roh", "zuschnitts", "zuschnitt", "fertig"} {
		if rest, ok := strings.CutPrefix(word, prefix); ok && len(rest) > 3 && roleOf()[rest] != "" {
			return column{role: roleOf()[rest], stage: stages[strings.TrimSuffix(prefix, "s")]}
		}
	}
	return column{}
}
