package svg

import (
	"encoding/xml"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestNumber(t *testing.T) {
	for value, want := range map[float64]string{
		0: "0", 2440: "2440", 12345: "12,345", -1234567.5: "−1,234,567.5", 0.30000000000000004: "0.3", 123456789012345: "123,456,789,012,345",
		1e-9: "1e-09", 3e20: "3e+20", 9999.99999999: "10,000", 100: "100",
	} {
		if got := Number(value); got != want {
			t.Errorf("Number(%v) = %s, want %s", value, got, want)
		}
	}
}

func TestStepIsTheLeastRoundOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		span, want := math.Pow(10, 12*random.Float64()-6), 0.0
		for power := 8; power >= -8; power-- {
			for _, factor := range []float64{5, 2, 1} {
				if step := factor * math.Pow10(power); 4*step >= span {
					want = step
				}
			}
		}
		if got := Step(span, 4); math.Abs(got-want) > 1e-9*want {
			t.Fatalf("Step(%v, 4) = %v, want %v", span, got, want)
		}
	}
}

func TestLabelsStayInTheirBoxes(t *testing.T) {
	random, letters, labelled := rand.New(rand.NewPCG(3, 4)), []rune("aiW0 é板<&\x00"), 0
	for range 2000 {
		name := make([]rune, 1+random.IntN(30))
		for k := range name {
			name[k] = letters[random.IntN(len(letters))]
		}
		b, c := Box{Width: 150 * random.Float64(), Height: 150 * random.Float64()}, &Canvas{}
		c.Label(b, string(name), "40 × 30")
		var drawn struct {
			Lines []struct {
				Text string  `xml:",chardata"`
				Size float64 `xml:"font-size,attr"`
				Turn string  `xml:"transform,attr"`
			} `xml:"text"`
		}
		if err := xml.Unmarshal([]byte(c.Document(string(name))), &drawn); err != nil {
			t.Fatal(err)
		}
		depth := 0.0
		for _, line := range drawn.Lines {
			length, height := b.Width, b.Height
			if line.Turn != "" {
				length, height = height, length
			}
			if depth += line.Size * leading; Measure(line.Text, line.Size) > length || depth > height || line.Size < smallest {
				t.Fatalf("%+v does not fit %+v", line, b)
			}
			labelled++
		}
	}
	if labelled < 2000 {
		t.Errorf("only %d lines were drawn", labelled)
	}
}

func TestANumberIsNeverShortened(t *testing.T) {
	c := &Canvas{}
	if c.Label(Box{Width: 50, Height: 14}, "1234567×1234567", ""); strings.Contains(c.Inline(""), "123") {
		t.Error(c.Inline(""))
	}
}
