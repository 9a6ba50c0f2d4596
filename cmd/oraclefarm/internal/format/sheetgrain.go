package format

import (
	"fmt"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// lie is how a part may lie on a sheet.
type lie int

const (
	// open leaves it to --rotate.
	open lie = iota
	anyWay
	asListed
	// across is turned for good: the grain runs along the part's second size.
	across
	// horizontal and vertical only say which parts lie at right angles to each other.
	horizontal
	vertical
)

// direction reads a word that names the side along which the grain runs.
func (t *table) direction(word string) (lie, bool) {
	byLength := t.sides[0].role == roleLength
	switch word {
	case "h", "horizontal", "horiz", "waagerecht", "↔":
		return horizontal, true
	case "v", "vertical", "vert", "senkrecht", "vertikal", "↕":
		return vertical, true
	case "along", "lengthwise", "längs", "fixed", "portrait", "landscape":
		return asListed, true
	case "across", "cross", "crosswise", "quer", "travers":
		return across, true
	}
	switch side := roleOf()[word]; {
	case side == roleLength:
		return asListed, true
	case side != roleWidth && side != roleHeight:
		return open, false
	case byLength:
		return across, true
	case side == roleWidth:
		return horizontal, true
	}
	return vertical, true
}

// lieOf reads a cell about turning. CutList Evolution gives a value for each piece.
func (t *table) lieOf(c column, cell string) (lie, error) {
	words := strings.Split(folded(cell), ",")
	word := strings.TrimSpace(words[0])
	if slices.ContainsFunc(words, func(other string) bool { return strings.TrimSpace(other) != word }) {
		return open, fmt.Errorf("%s differs from piece to piece; give each direction a row of its own", text.Quote(cell))
	}
	if found, ok := t.direction(word); ok {
		return found, nil
	}
	if isBlank(words) || c.role == roleGrain && slices.Contains([]string{"none", "any", "free", "n/a", "no grain", "keine", "ohne", "egal", "sans", "aucun"}, word) {
		return open, nil
	}
	switch yes, err := yesOrNo(word); {
	case err != nil && c.role == roleGrain:
		return open, fmt.Errorf("%s is no direction; write length, width or none", text.Quote(cell))
	case err != nil || yes == nil:
		return open, err
	case *yes != (c.role == roleRotate):
		return asListed, nil
	case c.role == roleGrain:
		return open, nil
	}
	return anyWay, nil
}

// lies returns how each row may lie: open, anyWay, asListed or across. A column that
// forbids a turn wins over one that allows it. wide says that x is the sheet's longer side.
func (t *table) lies(wide bool) ([]lie, error) {
	lies := make([]lie, len(t.rows))
	for _, c := range t.with(roleRotate, roleOriented, roleGrain) {
		if t.use(&c, "leave to turn"); c.role == roleGrain {
			t.use(&c, "grain")
		}
		for at, p := range t.rows {
			own, err := t.lieOf(c, p.cell(&c))
			if err != nil {
				return nil, t.badCell(p, &c, err)
			}
			lies[at] = max(lies[at], own)
		}
	}
	crossing := vertical
	if t.sides[0].role == roleLength || !wide {
		crossing = horizontal
	}
	both := slices.Contains(lies, horizontal) && slices.Contains(lies, vertical)
	for at, own := range lies {
		if own == crossing && both {
			lies[at] = across
		} else if own >= horizontal {
			lies[at] = asListed
		}
	}
	if at := slices.Index(lies, across); at >= 0 {
		t.note(t.rows[at].line, "the grain of this part runs across, so it and its like are laid with %s along x", text.Quote(t.sides[1].title))
	}
	return lies, nil
}
