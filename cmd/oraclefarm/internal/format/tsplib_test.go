package format

import (
	"fmt"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/problem/tour"
)

const (
	triangle = "NAME : t\nCOMMENT: a: b\nTYPE : TSP (remark)\nDIMENSION:3\nEDGE_WEIGHT_TYPE : EUC_2D \nNODE_COORD_SECTION\n1 0 0\n3 0 4e0\n2 3.0 0\nEOF\n"
	oneWay   = "TYPE: ATSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n1e30 1\n2\n9999\n" +
		"DISPLAY_DATA_SECTION\n1 5 6\n2 7 8\n"
)

func TestTSPLIB(t *testing.T) {
	wantInstance(t, triangle, Options{}, `"distance":[[0,3,4],[3,0,5],[4,5,0]],"points":[[0,0],[3,0],[0,4]]`)
	wantInstance(t, oneWay, Options{}, `"distance":[[0,1],[2,0]],"points":[[5,6],[7,8]]`)
}

func TestEveryLayoutGivesTheSameMatrix(t *testing.T) {
	for layout, weights := range map[string]string{
		"FULL_MATRIX":    "0 12 13 14 12 0\n23 24 13 23 0 34 14 24 34 0",
		"UPPER_ROW":      "12 13 14 23 24 34",
		"LOWER_ROW":      "12 13 23 14 24 34",
		"UPPER_COL":      "12 13 23 14 24 34",
		"LOWER_COL":      "12 13 14 23 24 34",
		"UPPER_DIAG_ROW": "0 12 13 14 0 23 24 0 34 0",
		"LOWER_DIAG_ROW": "0 12 0 13 23 0 14 24 34 0",
		"UPPER_DIAG_COL": "0 12 0 13 23 0 14 24 34 0",
		"LOWER_DIAG_COL": "0 12 13 14 0 23 24 0 34 0",
	} {
		content := fmt.Sprintf("DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: %s\nEDGE_WEIGHT_SECTION\n%s", layout, weights)
		wantInstance(t, content, Options{}, `"distance":[[0,12,13,14],[12,0,23,24],[13,23,0,34],[14,24,34,0]]`)
	}
}

func TestWeightTypes(t *testing.T) {
	for _, c := range []struct {
		kind, a, b string
		want       int64
	}{
		{"EUC_2D", "0 0", "1 1", 1}, {"EUC_2D", "0 0", "2.5 0", 3}, {"CEIL_2D", "0 0", "1 1", 2}, {"CEIL_2D", "0 0", "3 4", 5},
		{"EUC_3D", "0 0 0", "2 3 6", 7}, {"MAN_2D", "0 0", "1.3 -1.3", 3}, {"MAN_3D", "0 0 0", "1 2 3", 6},
		{"MAX_2D", "0 0", "1 -2.6", 3}, {"MAX_3D", "0 0 0", "1 2 9", 9}, {"ATT", "0 0", "10 0", 4}, {"ATT", "0 0", "30 10", 10},
		// 1°30′ of the equator is 166.98 km, on either side of the meridian.
		{"GEO", "0 0", "0 1.30", 167}, {"GEO", "0 0", "0 -1.30", 167},
		{"XRAY1", "355 0 0", "5 2 3", 1000}, {"XRAY2", "0 0 0", "5 9 1", 600},
	} {
		source, err := parse(fmt.Sprintf("DIMENSION: 2\nEDGE_WEIGHT_TYPE: %s\nNODE_COORD_SECTION\n1 %s\n2 %s", c.kind, c.a, c.b), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := source.Instance.(*tour.Instance).Distance[0][1]; got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestTSPLIBMistakes(t *testing.T) {
	wantErrors(t, Options{}, map[string]string{
		strings.Replace(triangle, "TSP (", "CVRP (", 1):                 "f:3: …only TSP and ATSP",
		strings.Replace(triangle, ":3", ":4", 1):                        "f:9: the section ends after 3 cities",
		strings.Replace(triangle, ":3", ":3001", 1):                     "f:4: …limit of 3000",
		strings.Replace(triangle, "EUC_2D", "SPECIAL", 1):               "f:5: unknown weight type",
		strings.Replace(triangle, "3 0 4e0", "1 0 4", 1):                "f:8: city 1 is given twice",
		strings.Replace(triangle, "4e0", "NaN", 1):                      "f:8: …not a number",
		strings.Replace(triangle, "4e0", "1e200", 1):                    "f:8: …digits",
		strings.Replace(triangle, "EOF", "4 1 1", 1):                    "f:10: there are more numbers",
		strings.Replace(triangle, "EOF", "FIXED_EDGES_SECTION\n1 2", 1): "f:10: FIXED_EDGES_SECTION cannot be solved",
		strings.Replace(oneWay, "9999\n", "", 1):                        "f:7: the weights end",
		strings.Replace(oneWay, "9999", "9999 3", 1):                    "f:8: there are more weights",
		strings.Replace(oneWay, "\n2\n", "\n2.5\n", 1):                  "f:7: …not a whole number",
		strings.Replace(oneWay, "\n2\n", "\n999999999999999\n", 1):      "f:7: distance[1][0]: ",
	})
}

func FuzzTSPLIB(f *testing.F) { fuzz(f, Options{}, triangle, oneWay) }
