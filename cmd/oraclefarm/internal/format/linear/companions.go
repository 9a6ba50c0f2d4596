package linear

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// The three files of an SMPS model, as indices into a triple.
const (
	corePart = iota
	timePart
	stochPart
)

type triple [3]*text.File

// parts has, for each file of an SMPS model, its name, the flag that gives it,
// and its extensions, best first.
var parts = [...]struct {
	name, flag string
	extensions []string
}{
	corePart:  {"core", "", []string{".cor", ".core", ".mps", ".lp"}},
	timePart:  {"time file", "--tim", []string{".tim", ".time"}},
	stochPart: {"stoch file", "--sto", []string{".sto", ".stoch", ".stoc"}},
}

var partOf = map[format]int{mpsFormat: corePart, lpFormat: corePart, timeFormat: timePart, stochFormat: stochPart}

const indexExtension = ".smps"

func isCore(path string) bool { return text.Ext(path) == ".cor" || text.Ext(path) == ".core" }

// IsCompanion reports whether a file is, by its name, part of a model that
// another file stands for.
func IsCompanion(path string) bool {
	if isCore(path) {
		return len(beside(path, []string{indexExtension})) > 0
	}
	kind := byExtension[text.Ext(path)]
	return kind == decFormat || kind == timeFormat || kind == stochFormat
}

// beside returns the other files, packed or not, that have the stem of path and
// one of the extensions.
func beside(path string, extensions []string) (found []string) {
	stem, _ := text.SplitExt(path)
	var seen []os.FileInfo
	for _, extension := range extensions {
		upper := strings.ToUpper(extension)
		for _, ending := range []string{extension, upper, extension + ".gz", upper + ".gz", upper + ".GZ"} {
			info, err := os.Stat(stem + ending)
			if err == nil && !slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
				found, seen = append(found, stem+ending), append(seen, info)
			}
		}
	}
	return found
}

// gather finds the files of the SMPS model that given, of that kind, is part of
// or lists. Those that neither it nor a flag names lie beside one that is named.
func gather(given *place, kind format, o Options) (files triple, err error) {
	paths := [...]string{timePart: o.Tim, stochPart: o.Sto}
	if kind == indexFormat {
		return readIndex(given, paths)
	}
	own := partOf[kind]
	if files[own] = given.file; paths[own] != "" {
		return files, given.errorf("this is a %s, and so is the one after %s; give the core in its place", parts[own].name, parts[own].flag)
	}
	for k, part := range parts {
		if k == own {
			continue
		}
		found := []string{paths[k]}
		if paths[k] == "" {
			found = nil
			for _, named := range []string{given.file.Name, o.Tim, o.Sto} {
				if named != "" && named != text.Stdin {
					found = append(found, beside(named, part.extensions)...)
				}
			}
		}
		if len(found) == 0 {
			return files, missingPart(given, own, k)
		}
		if other := slices.IndexFunc(found, func(path string) bool { return filepath.Clean(path) != filepath.Clean(found[0]) }); other > 0 {
			given.assume(0, "the "+part.name+" is taken to be %s, and not %s", found[0], found[other])
		}
		if files[k], err = text.Read(found[0]); err != nil {
			return files, err
		}
	}
	return files, nil
}

func missingPart(given *place, own, missing int) error {
	stem, _ := text.SplitExt(filepath.Base(given.file.Name))
	advice := "name the " + parts[missing].name + " with " + parts[missing].flag
	if missing == corePart {
		advice = "give the core, and this file with " + parts[own].flag
	}
	return given.errorf("%s is missing; put the .cor, .tim and .sto files of an SMPS model side by side under one name, or %s",
		text.Quote(stem+parts[missing].extensions[0]), advice)
}

// indexEntry is a line of an index, which names a file.
type indexEntry struct {
	line int
	path string
}

// indexEntries returns the entries of an index, up to the first too many.
func indexEntries(file *text.File) (entries []indexEntry) {
	for number, line := range file.Lines() {
		if line = strings.TrimSpace(line); line == "" || line[0] == '*' || line[0] == '#' {
			continue
		}
		if entries = append(entries, indexEntry{number, line}); len(entries) > len(parts) {
			break
		}
	}
	return entries
}

// isIndex recognises an index by the extensions of its entries.
func isIndex(file *text.File) bool {
	entries, named := indexEntries(file), map[int]bool{}
	for _, entry := range entries {
		if k, ok := partOf[byExtension[text.Ext(entry.path)]]; ok {
			named[k] = true
		}
	}
	return len(entries) == len(parts) && len(named) == len(parts)
}

// readIndex reads the files that a .smps file lists, in any order and relative
// to itself. A path that is not "" replaces the entry of its part.
func readIndex(index *place, paths [3]string) (files triple, err error) {
	for k, path := range paths {
		if path != "" {
			if files[k], err = text.Read(path); err != nil {
				return files, err
			}
		}
	}
	var lines [3]int
	for _, entry := range indexEntries(index.file) {
		if k, ok := partOf[byExtension[text.Ext(entry.path)]]; ok && paths[k] != "" {
			continue
		}
		file, err := text.Read(entry.beside(index.file.Name))
		if err != nil {
			return files, index.file.Errorf(entry.line, "%v", err)
		}
		switch k, ok := partOf[formatOf(file)]; {
		case !ok:
			return files, index.file.Errorf(entry.line, "%s is not a core, a time file or a stoch file", text.Quote(entry.path))
		case lines[k] != 0:
			return files, index.file.Errorf(entry.line, "line %d names a %s already; keep one", lines[k], parts[k].name)
		case paths[k] == "":
			files[k], lines[k] = file, entry.line
		}
	}
	if k := slices.Index(files[:], nil); k >= 0 {
		return files, index.file.Errorf(index.file.LastLine(), "no %s is listed; an index names a core, a time file and a stoch file, one on each line", parts[k].name)
	}
	return files, nil
}

// beside returns where the file lies, which may have been packed since the index
// was written. It is never the path of standard input.
func (e indexEntry) beside(index string) string {
	path := e.path
	if !filepath.IsAbs(path) {
		path = filepath.Dir(index) + string(filepath.Separator) + path
	}
	if _, err := os.Stat(path); err != nil {
		if _, err := os.Stat(path + ".gz"); err == nil {
			return path + ".gz"
		}
	}
	return path
}
