package app

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// LoadAll reads every instance in files and folders, so that a bad one shows
// before the first solve. In a folder it passes over, with a note, the files of
// no known format.
func LoadAll(ctx context.Context, paths []string, o format.Options, notes io.Writer) ([]*format.Source, error) {
	return promptly(ctx, func() ([]*format.Source, error) {
		var all []*format.Source
		for _, path := range paths {
			load := loadFile
			if info, err := os.Stat(path); err == nil && info.IsDir() {
				load = loadFolder
			}
			sources, err := load(path, o, notes)
			if err != nil {
				return nil, err
			}
			all = append(all, sources...)
		}
		return all, nil
	})
}

func loadFile(path string, o format.Options, notes io.Writer) ([]*format.Source, error) {
	file, err := text.Read(path)
	if err != nil {
		return nil, err
	}
	return readEach(file, o, notes)
}

func loadFolder(folder string, o format.Options, notes io.Writer) (all []*format.Source, err error) {
	// The slash makes the walk enter a folder that is named by a link.
	err = filepath.WalkDir(folder+"/", func(path string, entry fs.DirEntry, err error) error {
		hidden := path != folder+"/" && strings.HasPrefix(filepath.Base(path), ".")
		if err != nil {
			return &text.Error{File: path, Reason: text.Cause(err)}
		}
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		info, err := os.Stat(path)
		if hidden || err == nil && !info.Mode().IsRegular() || format.IsCompanion(path) {
			return nil
		}
		file, err := text.Read(path)
		if err == nil && format.Count(file) == 0 {
			err = file.Errorf(0, "it is of no known format")
		}
		if err != nil {
			fmt.Fprintln(notes, "note: skipped", err)
			return nil
		}
		sources, err := readEach(file, o, notes)
		all = append(all, sources...)
		return err
	})
	if err == nil && len(all) == 0 {
		err = &text.Error{File: folder, Reason: "the folder holds no instance"}
	}
	return all, err
}

// readEach reads all the instances of a file, unless one has been chosen.
func readEach(file *text.File, o format.Options, notes io.Writer) ([]*format.Source, error) {
	if (o.Bins != nil || o.Stock != "") && !format.TakesBin(file) {
		fmt.Fprintf(notes, "note: %s: --bin is not used, nor --stock, since this is no cut list or circle list\n", file.Name)
		o.Bins, o.Stock = nil, ""
	}
	if beside := format.BlocksBeside(file); beside != "" && o.Blocks == "" && o.Dec == "" {
		fmt.Fprintf(notes, "note: %s: its blocks are read from %s\n", file.Name, beside)
		o.Blocks = beside
	}
	count := 1
	if o.Instance == 0 {
		count = max(format.Count(file), 1)
	}
	sources := make([]*format.Source, count)
	for at := range sources {
		if count > 1 {
			o.Instance = at + 1
		}
		source, err := format.Read(file, o)
		if err != nil {
			return nil, err
		}
		if count > 1 {
			source.Name = fmt.Sprintf("%s#%d", source.Name, o.Instance)
		}
		if source.Sample != nil {
			source.Name += fmt.Sprintf(" (sample of %d)", source.Sample.Size)
		}
		printNotes(notes, source)
		sources[at] = source
	}
	return sources, nil
}
