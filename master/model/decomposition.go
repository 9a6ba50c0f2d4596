package model

// Decomposition is a master MIP with blocks that depend on its columns.
type Decomposition struct {
	Columns []Column
	Rows    []Row
}

func (*Decomposition) sealed() {}

// Validate implements [Model].
func (*Decomposition) Validate() error { return nil }
