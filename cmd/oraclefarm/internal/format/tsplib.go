package format

// The format is that of G. Reinelt, "TSPLIB 95": lines of KEY: value, then
// sections of numbers in which line breaks mean nothing.

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/tour"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// maxCities is the oracle's limit, so that no matrix is built only to be refused.
const maxCities = tsp.MaxPieces

// tsplibKeys are the keys that can stand in a file of type TSP or ATSP.
var tsplibKeys = []string{
	"NAME", "COMMENT", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE",
	"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "EOF",
}

// cityList is the content of a section of coordinates.
type cityList struct {
	at    []coordinates
	lines []int
}

type tsplibFile struct {
	*rows
	// values holds each key's value, and keyLines its line.
	values   map[string]string
	keyLines map[string]int
	cities   int

	nodes, display cityList
	distance       [][]int64
	// weights is the reader at the start of the EDGE_WEIGHT_SECTION.
	weights rows
}

func tsplibKey(row string) (key, value string) {
	end := strings.IndexAny(row, ": \t")
	if end < 0 {
		end = len(row)
	}
	return strings.ToUpper(row[:end]), strings.TrimLeft(row[end:], ": \t")
}

func isTSPLIB(file *text.File) bool {
	for r := newRows(file); ; {
		switch key, _ := tsplibKey(r.next()); key {
		case "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE":
			return !isTable(file)
		case "NAME", "COMMENT":
		default:
			return false
		}
	}
}

func readTSPLIB(file *text.File, _ Options) (*Source, error) {
	f := &tsplibFile{rows: newRows(file), values: map[string]string{}, keyLines: map[string]int{}}
	for row := f.next(); row != ""; row = f.next() {
		key, value := tsplibKey(row)
		if key == "EOF" {
			if more := f.next(); more != "" && !strings.EqualFold(more, "EOF") {
				return nil, f.errorf("%s follows EOF; a file holds one instance", text.Quote(more))
			}
			break
		}
		if err := f.readKey(key, value); err != nil {
			return nil, err
		}
	}
	if err := f.computeDistances(); err != nil {
		return nil, err
	}
	return &Source{Instance: &tour.Instance{Distance: f.distance, Points: f.points()}, Notes: f.notes(), place: f.place}, nil
}

func (f *tsplibFile) readKey(key, value string) (err error) {
	if line, twice := f.keyLines[key]; twice && key != "COMMENT" {
		return f.errorf("%s is given twice, first on line %d", key, line)
	}
	// A remark may follow the value, as in "TYPE: TSP (M.~Hofmeister)".
	word, _ := tsplibKey(value)
	f.values[key], f.keyLines[key] = word, f.line
	if strings.HasSuffix(key, "_SECTION") && f.cities == 0 {
		return f.errorf("DIMENSION must come before %s", text.Quote(key))
	}
	switch key {
	case "TYPE":
		if word != "TSP" && word != "ATSP" {
			return f.errorf("the type is %s, but only TSP and ATSP can be solved", text.Quote(word))
		}
	case "DIMENSION":
		cities, err := parseDecimal(word)
		if err != nil {
			return f.errorf("DIMENSION: %v", err)
		}
		f.cities, err = f.size("DIMENSION", cities, maxCities)
		return err
	case "EDGE_WEIGHT_TYPE":
		return f.oneOf("weight type", word, append(slices.Sorted(maps.Keys(metrics)), "EXPLICIT"))
	case "EDGE_WEIGHT_FORMAT":
		return f.oneOf("weight format", word, append(slices.Sorted(maps.Keys(layouts)), "FUNCTION"))
	case "NODE_COORD_SECTION":
		f.nodes, err = f.readCities(max(metrics[f.values["EDGE_WEIGHT_TYPE"]].dimensions, f.declaredDimensions()))
	case "DISPLAY_DATA_SECTION":
		f.display, err = f.readCities(2)
	case "EDGE_WEIGHT_SECTION":
		return f.readWeights()
	case "FIXED_EDGES_SECTION", "EDGE_DATA_SECTION", "EDGE_DATA_FORMAT":
		return f.errorf("%s cannot be solved: a tour here is free to use any edge, and must use none", key)
	default:
		if startsNumber(key) {
			return f.errorf("there are more numbers than a DIMENSION of %d calls for", f.cities)
		}
		return f.oneOf("keyword", key, tsplibKeys)
	}
	return err
}

func (f *tsplibFile) declaredDimensions() int {
	if f.values["NODE_COORD_TYPE"] == "THREED_COORDS" {
		return 3
	}
	return 2
}

func (f *tsplibFile) oneOf(what, word string, known []string) error {
	if slices.Contains(known, word) {
		return nil
	}
	return f.errorf("unknown %s %s; expected one of %s", what, text.Quote(word), strings.Join(known, ", "))
}

// readCities reads a line for each city. They may be in any order, and be
// numbered from 1 or from 0.
func (f *tsplibFile) readCities(dimensions int) (cityList, error) {
	list := cityList{make([]coordinates, f.cities+1), make([]int, f.cities+1)}
	for count := range f.cities {
		if !startsNumber(f.peek()) {
			return list, f.errorf("the section ends after %d cities, but DIMENSION is %d", count, f.cities)
		}
		words := strings.Fields(f.next())
		if len(words) != 1+dimensions {
			return list, f.errorf("expected a city's number and %d coordinates, found %d values", dimensions, len(words))
		}
		city, err := parseWhole(words[0])
		if err != nil || city < 0 || city > int64(f.cities) {
			return list, f.errorf("the city's number is %s, but must be from 1 to %d", text.Quote(words[0]), f.cities)
		}
		if list.lines[city] != 0 {
			return list, f.errorf("city %d is given twice, first on line %d", city, list.lines[city])
		}
		list.lines[city] = f.line
		for axis, word := range words[1:] {
			if list.at[city][axis], err = parseFinite(word); err != nil {
				return list, f.errorf("%v", err)
			}
		}
	}
	switch unused := slices.Index(list.lines, 0); unused {
	case 0:
		return cityList{list.at[1:], list.lines[1:]}, nil
	case f.cities:
		return cityList{list.at[:unused], list.lines[:unused]}, nil
	default:
		return list, f.errorf("city %d is missing", unused)
	}
}

func (f *tsplibFile) readWeights() error {
	if _, ok := layouts[f.values["EDGE_WEIGHT_FORMAT"]]; !ok {
		return f.errorf("an EDGE_WEIGHT_FORMAT such as FULL_MATRIX must come before the EDGE_WEIGHT_SECTION")
	}
	f.weights, f.distance = *f.rows, make([][]int64, f.cities)
	mirrored := f.values["EDGE_WEIGHT_FORMAT"] != "FULL_MATRIX"
	err := f.walkWeights(f.rows, func(from, to int, word string) error {
		if f.distance[from] == nil {
			f.distance[from] = make([]int64, f.cities)
		}
		var err error
		if from == to {
			_, err = parseFinite(word)
		} else {
			f.distance[from][to], err = parseWhole(word)
		}
		return err
	})
	if err != nil || !mirrored {
		return err
	}
	for from := range f.distance {
		if f.distance[from] == nil {
			f.distance[from] = make([]int64, f.cities)
		}
		for to := range from {
			// One of the two was given, and the other is still 0.
			f.distance[from][to] += f.distance[to][from]
			f.distance[to][from] = f.distance[from][to]
		}
	}
	return nil
}

// walkWeights pairs the words of the EDGE_WEIGHT_SECTION with their cells.
func (f *tsplibFile) walkWeights(r *rows, visit func(from, to int, word string) error) error {
	format := f.values["EDGE_WEIGHT_FORMAT"]
	var words []string
	for from := range f.cities {
		first, end := layouts[format](from, f.cities)
		for to := first; to < end; to++ {
			if len(words) == 0 {
				if key, _ := tsplibKey(r.peek()); key == "" || slices.Contains(tsplibKeys, key) {
					return r.errorf("the weights end in row %d, too early for a %s of DIMENSION %d", from+1, format, f.cities)
				}
				words = strings.Fields(r.next())
			}
			if err := visit(from, to, words[0]); err != nil {
				return r.errorf("%v", err)
			}
			words = words[1:]
		}
	}
	if len(words) > 0 {
		return r.errorf("there are more weights than a %s of DIMENSION %d has", format, f.cities)
	}
	return nil
}

func (f *tsplibFile) computeDistances() error {
	kind, end := f.values["EDGE_WEIGHT_TYPE"], f.file.LastLine()
	switch {
	case kind == "":
		return f.file.Errorf(end, "EDGE_WEIGHT_TYPE is missing")
	case kind == "EXPLICIT" && f.distance == nil:
		return f.file.Errorf(end, "the file ends before the EDGE_WEIGHT_SECTION; is it cut short?")
	case kind == "EXPLICIT":
		return nil
	case f.distance != nil:
		return f.file.Errorf(f.keyLines["EDGE_WEIGHT_SECTION"], "weights are listed, so EDGE_WEIGHT_TYPE must be EXPLICIT, not %s", kind)
	case f.nodes.at == nil:
		return f.file.Errorf(end, "the file ends before the NODE_COORD_SECTION; is it cut short?")
	case f.keyLines["EDGE_WEIGHT_TYPE"] > f.keyLines["NODE_COORD_SECTION"]:
		return f.file.Errorf(f.keyLines["EDGE_WEIGHT_TYPE"], "EDGE_WEIGHT_TYPE must come before the NODE_COORD_SECTION")
	}
	if f.declaredDimensions() > metrics[kind].dimensions {
		return f.file.Errorf(f.keyLines["NODE_COORD_TYPE"], "the cities have three coordinates, but %s measures two; change one of the two types", kind)
	}
	measure := metrics[kind].distance
	f.distance = make([][]int64, f.cities)
	for from, a := range f.nodes.at {
		f.distance[from] = make([]int64, f.cities)
		for to, b := range f.nodes.at[:from] {
			length := measure(a, b)
			if !(length < maxDistance) {
				return f.file.Errorf(f.nodes.lines[from], "the distance to the city on line %d has more than %d digits", f.nodes.lines[to], exactDigits)
			}
			f.distance[from][to], f.distance[to][from] = int64(length), int64(length)
		}
	}
	return nil
}

// notes tells where the file may not mean what the format makes of it.
func (f *tsplibFile) notes() (notes []string) {
	kind, layout := f.values["EDGE_WEIGHT_TYPE"], f.values["EDGE_WEIGHT_FORMAT"]
	if f.values["TYPE"] == "ATSP" && (kind != "EXPLICIT" || layout != "FULL_MATRIX") {
		notes = append(notes, note(f.file, f.keyLines["TYPE"], "the type is ATSP, but without a FULL_MATRIX each distance is the same both ways"))
	}
	if kind == "GEO" {
		decimal := func(value float64) bool { return math.Mod(math.Abs(value), 1) > 0.605 }
		if city := slices.IndexFunc(f.nodes.at, func(at coordinates) bool { return decimal(at[0]) || decimal(at[1]) }); city >= 0 {
			notes = append(notes, note(f.file, f.nodes.lines[city], "GEO reads DDD.MM, degrees and minutes, and this has over 60 minutes; convert decimal degrees first"))
		}
	}
	for a, row := range f.distance {
		for b, length := range row[:a] {
			switch {
			case kind != "EXPLICIT":
				if length == 0 && f.nodes.at[a] != f.nodes.at[b] {
					return append(notes, note(f.file, f.nodes.lines[a], "%s rounds to whole numbers, so the distance to the city on line %d is 0; "+
						"scale the coordinates up to keep it", kind, f.nodes.lines[b]))
				}
			case f.values["TYPE"] == "TSP" && length != f.distance[b][a]:
				return append(notes, note(f.file, f.keyLines["TYPE"], "the type is TSP, but the two distances between cities %d and %d differ; it is solved as ATSP", b+1, a+1))
			}
		}
	}
	return notes
}

// points says where to draw the cities, with north up on a globe.
func (f *tsplibFile) points() (points [][2]float64) {
	cities, geographic := f.display.at, false
	if cities == nil {
		cities, geographic = f.nodes.at, f.values["EDGE_WEIGHT_TYPE"] == "GEO"
	}
	for _, at := range cities {
		if geographic {
			at = coordinates{degrees(at[1]), degrees(at[0])}
		}
		points = append(points, [2]float64{at[0], at[1]})
	}
	return points
}

func (f *tsplibFile) place(path string) (int, string) {
	parts := splitPath(path)
	a, b := parts.index(1, f.cities), parts.index(2, f.cities)
	switch {
	case len(parts) < 2:
		return f.keyLines["DIMENSION"], ""
	case parts.key(0) == "points" && f.display.at != nil:
		return f.display.lines[a], ""
	case parts.key(0) == "points" || f.weights.file == nil:
		return f.nodes.lines[a], path
	}
	line, r := 0, f.weights
	_ = f.walkWeights(&r, func(from, to int, _ string) error { // It has been walked before.
		if from == a && to == b || line == 0 && from == b && to == a {
			line = r.line
		}
		return nil
	})
	return line, path
}
