// Command wholemps writes a linear model, with all its scenarios, as one MPS
// file on standard output, so that a general solver can be timed on it:
//
//	go run ./scripts/wholemps model.cor > whole.mps
package main

import (
	"fmt"
	"os"

	"github.com/oraclefarm/oraclefarm/internal/format/linear"
	"github.com/oraclefarm/oraclefarm/internal/text"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: wholemps MODEL > WHOLE.mps")
		os.Exit(2)
	}
	if err := convert(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func convert(path string) error {
	file, err := text.Read(path)
	if err != nil {
		return err
	}
	in, err := linear.Read(file, "")
	if err != nil {
		return err
	}
	return linear.WriteMPS(os.Stdout, in)
}
