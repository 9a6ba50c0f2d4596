package linear

import (
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// probabilitySlack is how far the probabilities of a distribution may be from
// summing to 1, as rounded ones such as 0.33 are. They are used as written.
const probabilitySlack = 0.015

// probabilityNoise is how far they may be from it without a note.
const probabilityNoise = 1e-5

// distribution is an INDEP element, a block or the SCENARIOS. It is independent
// of all others.
type distribution struct {
	name     string
	line     int
	outcomes []linear.Scenario
}

// stochReader reads the random data of a core that has been split into stages.
type stochReader struct {
	*place
	core    *mps
	periods []string
	// mode is REPLACE, ADD or MULTIPLY.
	section, mode string

	distributions []*distribution
	byName        map[string]*distribution
	// owner has the distribution of each element, which is a Change of value 0.
	owner map[linear.Change]*distribution
	// named has the index of each outcome of the SCENARIOS.
	named map[string]int
	// open is the distribution whose last outcome takes entries, and position
	// has the place of each element among that outcome's changes.
	open     *distribution
	position map[linear.Change]int
	// inherited marks the places that the outcome has not set itself.
	inherited []bool
	// stored counts outcomes and their changes.
	stored int
}

func newStochReader(at *place, core *mps, periods []string) *stochReader {
	return &stochReader{
		place: at, core: core, periods: periods,
		byName: map[string]*distribution{}, owner: map[linear.Change]*distribution{}, named: map[string]int{},
	}
}

func (s *stochReader) header(keyword string, rest []string) error {
	s.section, s.mode, s.open = keyword, "REPLACE", nil
	switch keyword {
	case "STOCH", "NAME", "ENDATA":
		return nil
	case "INDEP", "BLOCKS", "SCENARIOS":
		for _, word := range rest {
			switch word = strings.ToUpper(word); word {
			case "DISCRETE":
			case "REPLACE", "ADD", "MULTIPLY":
				s.mode = word
			default:
				return s.errorf("the distribution %s is not supported; only DISCRETE ones are, so sample a continuous one first", text.Quote(word))
			}
		}
		return nil
	}
	return s.errorf("a stoch file has no %s section", keyword)
}

func (s *stochReader) isComment(field string) bool { return s.core.isComment(field) }

// joinPeriod makes one field of the name of a period that has spaces. It is
// last in a record, or comes before the probability.
func (s *stochReader) joinPeriod(fields []string) []string {
	for _, period := range s.periods {
		words := 1 + strings.Count(period, " ")
		for end := len(fields); words > 1 && end >= max(len(fields)-1, words+2); end-- {
			if strings.EqualFold(strings.Join(fields[end-words:end], " "), period) {
				return slices.Replace(fields, end-words, end, period)
			}
		}
	}
	return fields
}

func (s *stochReader) record(fields []string) error {
	// A column may be named BL or SC, but then a row follows it.
	code := strings.ToUpper(fields[0])
	if len(fields) > 1 && s.core.has(fields[0]) && s.core.rows[fields[1]] != nil {
		code = ""
	}
	switch {
	case s.section == "INDEP":
		return s.independent(s.joinPeriod(fields), code)
	case s.section == "BLOCKS" && code == "BL":
		return s.openBlock(s.joinPeriod(fields)[1:])
	case s.section == "SCENARIOS" && code == "SC":
		return s.openScenario(s.joinPeriod(fields)[1:])
	case s.open == nil:
		return s.errorf("expected INDEP, or BLOCKS and a BL record, or SCENARIOS and an SC record")
	case isBound(code) && len(fields) == 4:
		return s.setBound(code, fields[2], fields[3])
	case len(fields) != 3 && len(fields) != 5:
		return s.errorf("expected a column or RHS, and one or two pairs of a row and a number")
	}
	err := s.setEntry(fields[0], fields[1], fields[2])
	if err == nil && len(fields) == 5 {
		err = s.setEntry(fields[0], fields[3], fields[4])
	}
	return err
}

func isBound(code string) bool { return code == "UP" || code == "LO" || code == "FX" }

func (s *stochReader) independent(fields []string, code string) error {
	bound := isBound(code) && len(fields) > 4
	if bound {
		fields = fields[1:]
	}
	if len(fields) != 4 && len(fields) != 5 {
		return s.errorf("expected a column or RHS, a row, a number, a period and a probability")
	}
	name := fields[0] + " " + fields[1]
	if bound {
		name = code + " " + fields[1]
	} else if !s.core.has(fields[0]) {
		name = "RHS " + fields[1]
	}
	if err := s.openOutcome(s.distribution(name), nil, fields[len(fields)-1]); err != nil {
		return err
	}
	if bound {
		return s.setBound(code, fields[1], fields[2])
	}
	return s.setEntry(fields[0], fields[1], fields[2])
}

func (s *stochReader) openBlock(fields []string) error {
	if len(fields) != 2 && len(fields) != 3 {
		return s.errorf("expected BL, the name of a block, a period and a probability")
	}
	block := s.distribution(fields[0])
	var first []linear.Change
	if len(block.outcomes) > 0 {
		first = block.outcomes[0].Changes
	}
	return s.openOutcome(block, first, fields[len(fields)-1])
}

func (s *stochReader) openScenario(fields []string) error {
	if len(fields) != 3 && len(fields) != 4 {
		return s.errorf("expected SC, the name of a scenario, its parent, a probability and a period")
	}
	all, name := s.distribution("the scenarios"), fields[0]
	_, repeated := s.named[name]
	var inherited []linear.Change
	switch parent, known := s.named[fields[1]]; {
	case repeated || strings.Contains(name, "@"):
		return s.errorf("scenario %s needs a name of its own, without @", text.Quote(name))
	case len(fields) == 4 && !slices.ContainsFunc(s.periods, func(period string) bool { return strings.EqualFold(period, fields[3]) }):
		return s.errorf("the time file has no period %s", text.Quote(fields[3]))
	case known:
		inherited = all.outcomes[parent].Changes
	case !strings.EqualFold(strings.Trim(fields[1], `'"`), "ROOT"):
		return s.errorf("the parent %s is neither ROOT nor an earlier scenario", text.Quote(fields[1]))
	}
	if err := s.openOutcome(all, inherited, fields[2]); err != nil {
		return err
	}
	s.named[name] = len(all.outcomes) - 1
	all.outcomes[s.named[name]].Name = name
	return nil
}

func (s *stochReader) distribution(name string) *distribution {
	key := s.section + " " + name
	if s.byName[key] == nil {
		s.byName[key] = &distribution{name: name, line: s.line}
		s.distributions = append(s.distributions, s.byName[key])
	}
	return s.byName[key]
}

func (s *stochReader) openOutcome(d *distribution, inherited []linear.Change, word string) error {
	probability, err := s.number(word)
	if err != nil {
		return err
	}
	if probability < 0 || probability > 1+probabilitySlack {
		return s.errorf("the probability %s is not between 0 and 1", text.Quote(word))
	}
	if err := s.store(1 + len(inherited)); err != nil {
		return err
	}
	d.outcomes = append(d.outcomes, linear.Scenario{Probability: probability, Changes: slices.Clone(inherited)})
	s.open, s.position = d, make(map[linear.Change]int, len(inherited))
	s.inherited = slices.Repeat([]bool{true}, len(inherited))
	for at, change := range inherited {
		change.Value = 0
		s.position[change] = at
	}
	return nil
}

func (s *stochReader) store(count int) error {
	if s.stored += count; s.stored > maxSize {
		return s.errorf("the outcomes have more than the limit of %d entries", maxSize)
	}
	return nil
}

// value reads the new value of a number of the core. Only a number of the
// second stage may change.
func (s *stochReader) value(word string, old float64, block int, name string) (float64, error) {
	value, err := s.number(word)
	switch s.mode {
	case "ADD":
		value += old
	case "MULTIPLY":
		value *= old
	}
	if err == nil && block != secondStage && value != old {
		err = s.errorf("%s is not in the second stage, and so cannot be random", text.Quote(name))
	}
	if err == nil && !(math.Abs(value) < huge) {
		err = s.errorf("the new value for %s is not finite", text.Quote(name))
	}
	return value, err
}

// set changes elements in the open outcome. It skips those of the first stage,
// which value has found unchanged.
func (s *stochReader) set(block int, changes ...linear.Change) error {
	if block != secondStage {
		return nil
	}
	outcome := &s.open.outcomes[len(s.open.outcomes)-1]
	for _, change := range changes {
		element := change
		element.Value = 0
		if other := s.owner[element]; other != nil && other != s.open {
			return s.errorf("this entry is random in the distribution of line %d already", other.line)
		}
		s.owner[element] = s.open
		if at, ok := s.position[element]; ok {
			switch wasInherited := at < len(s.inherited) && s.inherited[at]; {
			case wasInherited:
				if s.inherited[at] = false; s.mode != "REPLACE" && s.section == "SCENARIOS" {
					s.assume(s.line, "%s is applied to the number in the core, and not to that of the parent scenario", s.mode)
				}
			case outcome.Changes[at] != change:
				s.assume(s.line, "this entry replaces an earlier one of the same outcome")
			}
			outcome.Changes[at] = change
			continue
		}
		s.position[element], outcome.Changes = len(outcome.Changes), append(outcome.Changes, change)
	}
	return s.store(len(changes))
}

func (s *stochReader) setBound(code, name, word string) error {
	j, err := s.core.column(s.place, name)
	if err != nil {
		return err
	}
	column := s.core.Columns[j]
	for _, end := range []struct {
		code  string
		field linear.Field
		old   float64
	}{{"LO", linear.ColumnLower, column.Lower}, {"UP", linear.ColumnUpper, column.Upper}} {
		if code != end.code && code != "FX" {
			continue
		}
		value, err := s.value(word, end.old, column.Block, name)
		if err == nil {
			err = s.set(column.Block, linear.Change{Field: end.field, Column: j, Value: value})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *stochReader) setEntry(name, rowName, word string) error {
	core := s.core
	row, err := core.row(s.place, rowName)
	j, isColumn := core.columns[name]
	switch {
	case err != nil:
		return err
	case !isColumn && strings.EqualFold(name, core.sets["RANGES"]) && !s.isRightSide(name):
		return s.errorf("random RANGES are not supported; split the row in two")
	case !isColumn && !s.isRightSide(name):
		return s.errorf("the core has no column %s; for a right-hand side, write RHS", text.Quote(name))
	case isColumn && name == core.sets["RHS"]:
		return s.errorf("%s names both a column and the right-hand side of the core; rename one", text.Quote(name))
	case !isColumn && rowName == core.objective:
		side, err := s.value(word, -core.Offset, secondStage, rowName)
		if err != nil {
			return err
		}
		return s.set(secondStage, linear.Change{Field: linear.Cost, Column: objectiveConstant, Value: -side})
	case row.kind == 'N' && rowName != core.objective:
		return nil
	case !isColumn && row.sideless:
		return s.errorf("row %s of the core has no one right-hand side; write it there as terms, one relation and a number", text.Quote(rowName))
	case !isColumn:
		if bare := strings.ToUpper(strings.TrimRight(name, "0123456789")); bare != "RHS" && bare != "RIGHT" && !strings.EqualFold(name, core.sets["RHS"]) {
			s.assume(s.line, "the core has no column %s, so it is taken for the right-hand side", text.Quote(name))
		}
		return s.setSide(row, word)
	}
	change := linear.Change{Field: linear.Cost, Column: j}
	old, block := core.Columns[j].Cost, secondStage // any cost may be random
	if row.kind != 'N' {
		change.Field, change.Row = linear.Coefficient, row.index
		old, block, name = core.coefficient(row.index, j), core.Rows[row.index].Block, rowName
	}
	if change.Value, err = s.value(word, old, block, name); err != nil {
		return err
	}
	return s.set(block, change)
}

// isRightSide allows for the core and the stoch file naming it differently.
func (s *stochReader) isRightSide(name string) bool {
	upper := strings.ToUpper(name)
	return strings.EqualFold(name, s.core.sets["RHS"]) || strings.HasPrefix(upper, "RHS") || strings.HasPrefix(upper, "RIGHT")
}

func (s *stochReader) setSide(row *mpsRow, word string) error {
	block := s.core.Rows[row.index].Block
	side, err := s.value(word, row.side, block, s.core.Rows[row.index].Name)
	if err != nil {
		return err
	}
	lower, upper := row.sides(side)
	var changes []linear.Change
	if lower > -infinity {
		changes = append(changes, linear.Change{Field: linear.RowLower, Row: row.index, Value: lower})
	}
	if upper < infinity {
		changes = append(changes, linear.Change{Field: linear.RowUpper, Row: row.index, Value: upper})
	}
	return s.set(block, changes...)
}
