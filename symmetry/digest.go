package symmetry

// Pool files store these digests, so the byte form is fixed for good; it is
// specified in docs/symmetry.md. A digest covers a complete description of a
// graph in some order of its nodes. Equal digests therefore prove isomorphism
// whatever chose the order: another version of nauty can lose a match, but
// cannot make a false one.

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/canon"
)

// The tags that open the byte forms.
const (
	coreTag   = "sdg1 core"
	branchTag = "sdg1 branch"
	wholeTag  = "sdg1 whole"
	groupTag  = "sdg1 group"
)

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

func appendNumber(b []byte, n int) []byte { return binary.AppendUvarint(b, uint64(n)) }

func appendText(b []byte, text string) []byte { return append(appendNumber(b, len(text)), text...) }

func appendColor(b []byte, color Color) []byte {
	return appendText(appendText(b, color.kind), color.values)
}

func (c *compiled) appendLabel(b []byte, label int32) []byte {
	if label == canon.NoLabel {
		return appendNumber(b, 0)
	}
	ends := c.ends[label]
	for b = appendNumber(b, len(ends)/endBytes); ends != ""; ends = ends[endBytes:] {
		end := firstEnd(ends)
		b = append(appendColor(b, c.palette[end/directions]), byte(end%directions))
	}
	return b
}

func (c *compiled) appendLinks(b []byte, links []canon.Link) []byte {
	b = appendNumber(b, len(links))
	for _, link := range links {
		b = c.appendLabel(appendNumber(b, int(link.To)), link.Label)
	}
	return b
}

func (c *compiled) appendNode(b []byte, v int32) []byte {
	return c.appendLabel(appendColor(append(b, c.role(v)), c.palette[c.paints[v]]), c.loops[v])
}

// digestGraph digests the subgraph on the nodes in order, each as describe
// writes it. index is scratch space for [canon.Graph.Induced].
func (c *compiled) digestGraph(tag string, order, index []int32, describe func([]byte, int32) []byte) string {
	const flushBytes = 1 << 12
	hash := sha256.New()
	b := appendNumber(appendText(c.buffer[:0], tag), len(order))
	for k, links := range c.Induced(order, index).Links {
		earlier := 0
		for earlier < len(links) && int(links[earlier].To) < k {
			earlier++
		}
		if b = c.appendLinks(describe(b, order[k]), links[:earlier]); len(b) > flushBytes {
			hash.Write(b)
			b = b[:0]
		}
	}
	hash.Write(b)
	c.buffer = b
	return hex.EncodeToString(hash.Sum(b[:0]))
}
