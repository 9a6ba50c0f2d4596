package grid

import (
	"fmt"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	mostSize   = 1 << 51
	mostPieces = 1 << 20
	mostCost   = 1 << 53
)

// wire is an Instance as the shared part of a search.
type wire struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Bins  []wireBin
	Items []wireItem
}

type wireBin struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Width, Height int64
	Count         int
	Cost          int64
}

type wireItem struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Width, Height int64
	Count         int
	Rotate        bool
}

// Encode returns the instance as the shared part of a search.
func (in *Instance) Encode() (proto.Raw, error) {
	w := wire{Bins: make([]wireBin, len(in.Bins)), Items: make([]wireItem, len(in.Items))}
	for i, bin := range in.Bins {
		w.Bins[i] = wireBin{Width: bin.Width, Height: bin.Height, Count: bin.Count, Cost: bin.Cost}
	}
	for j, item := range in.Items {
		w.Items[j] = wireItem{Width: item.Width, Height: item.Height, Count: item.Count, Rotate: item.Rotate}
	}
	return proto.Encode(w)
}

// Decode is the inverse of Encode. raw may come from anywhere.
func Decode(raw proto.Raw) (*Instance, error) {
	w, err := proto.Decode[wire](raw)
	if err != nil {
		return nil, err
	}
	in, pieces := &Instance{Bins: make([]Bin, len(w.Bins)), Items: make([]Item, len(w.Items))}, 0
	for j, item := range w.Items {
		if err := checkSize("item", j, item.Width, item.Height); err != nil {
			return nil, err
		}
		if item.Count < 0 || item.Count > mostPieces-pieces {
			return nil, fmt.Errorf("item %d has the count %d; an instance has from 0 to %d pieces", j, item.Count, mostPieces)
		}
		shape := Shape{item.Width, item.Height, item.Rotate}
		if shape.Rotate && shape.Width < shape.Height {
			return nil, fmt.Errorf("item %d may turn, so give its longer side first", j)
		}
		in.Items[j], pieces = Item{shape, item.Count}, pieces+item.Count
	}
	for i, bin := range w.Bins {
		if err := checkSize("bin", i, bin.Width, bin.Height); err != nil {
			return nil, err
		}
		if bin.Count < 0 {
			return nil, fmt.Errorf("bin %d has the count %d, which is negative", i, bin.Count)
		}
		if highest := mostCost / int64(max(pieces, 1)); bin.Cost < 0 || bin.Cost > highest {
			return nil, fmt.Errorf("bin %d costs %d; with %d pieces, costs are from 0 to %d", i, bin.Cost, pieces, highest)
		}
		in.Bins[i] = Bin{bin.Width, bin.Height, min(bin.Count, pieces), bin.Cost}
	}
	return in, nil
}

func checkSize(list string, index int, width, height int64) error {
	if min(width, height) < 1 || max(width, height) > mostSize {
		return fmt.Errorf("%s %d is %d x %d; sizes are from 1 to %d", list, index, width, height, int64(mostSize))
	}
	return nil
}
