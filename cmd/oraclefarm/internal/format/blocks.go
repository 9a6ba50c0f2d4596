package format

import (
	"os"
	"reflect"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/blocks"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

const blocksExtension = ".blocks"

// BlocksBeside returns the path of the .blocks file that is named like a linear
// model, or "".
func BlocksBeside(file *text.File) string {
	stem, _ := text.SplitExt(file.Name)
	for _, path := range []string{stem + blocksExtension, stem + blocksExtension + ".gz"} {
		if _, err := os.Stat(path); err == nil && file.Name != text.StdinName && isModel(file) {
			return path
		}
	}
	return ""
}

// addBlocks makes a linear model the master of the blocks that --blocks names.
func (s *Source) addBlocks(model *text.File, o Options) error {
	mip := s.Instance.(*linear.Instance)
	switch {
	case o.Blocks == "":
		if path := BlocksBeside(model); path != "" {
			s.Notes = append(s.Notes, model.Errorf(0, "this is read as a whole model; if it is a master for your oracle, add --blocks %s", path).Error())
		}
		return nil
	case len(mip.Scenarios) > 0:
		return model.Errorf(0, "--blocks is for MPS and LP models, but this one has scenarios; leave the flag out")
	case o.Blocks == text.Stdin && model.Name == text.StdinName:
		return model.Errorf(0, "only one of the files can be standard input")
	}
	for j := range mip.Columns {
		mip.Columns[j].Block = linear.Master
	}
	for i := range mip.Rows {
		mip.Rows[i].Block = linear.Master
	}
	if err := mip.Validate(); err != nil {
		return s.Blame(err)
	}
	file, err := text.Read(o.Blocks)
	if err != nil {
		return err
	}
	if file.Guessed > 0 {
		s.Notes = append(s.Notes, guessed(file))
	}
	s.Instance, err = readBlocks(file, mip)
	return err
}

// readBlocks returns a valid instance, or an error at a line of the .blocks file.
func readBlocks(file *text.File, mip *linear.Instance) (*blocks.Instance, error) {
	if !isJSON(file) {
		return nil, file.Errorf(1, `expected a JSON object with "oracle" and "blocks"; a .dec file goes with --dec`)
	}
	if err := CheckJSON(file); err != nil {
		return nil, err
	}
	root, instance := rootNode(file), &blocks.Instance{MIP: mip}
	if bad := decodeStruct(root, reflect.ValueOf(instance).Elem(), ""); bad != nil {
		return nil, bad.in(file)
	}
	if err := instance.Validate(); err != nil {
		return nil, (&Source{Name: file.Name, place: root.placeIn(file)}).Blame(err)
	}
	return instance, nil
}
