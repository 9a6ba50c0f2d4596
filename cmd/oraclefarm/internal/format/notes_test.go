package format

import (
	"strings"
	"testing"
)

func TestDoubtfulFilesAreNoted(t *testing.T) {
	const (
		matrix = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1\n2 0\n"
		plane  = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n"
	)
	for content, want := range map[string]string{
		"TYPE: ATSP\n" + matrix:            "",
		"TYPE: TSP\n" + matrix:             "f:1: the type is TSP, but the two distances between cities 1 and 2 differ",
		"TYPE: ATSP\n" + plane + "2 3 4\n": "f:1: the type is ATSP, but without",
		plane + "2 0 0\n":                  "",
		plane + "2 0.1 0.2\n":              "f:5: EUC_2D rounds to whole numbers",
		strings.Replace(plane, "EUC_2D", "GEO", 1) + "2 48.85 2.35\n": "f:5: GEO reads DDD.MM",
		"1 1 1\n1\n0 5\nSSD\nM0\n3\n":                                 "f:6: the diagonal is not used",
		"1\n1\n5\n3\n":                                                "",
		"min\n x\nbin\n y\nend\n":                                     `f:4: "y" is in no row`,
	} {
		source, err := parse(content, Options{})
		if err != nil {
			t.Errorf("%q: %v", content, err)
		} else if got := strings.Join(source.Notes, "\n"); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
	wantErrors(t, Options{}, map[string]string{
		"DIMENSION: 1\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_TYPE: THREED_COORDS\nNODE_COORD_SECTION\n1 0 0 0\n": "f:3: the cities have three coordinates",
	})
}
