package format

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

var nativeSamples = []string{
	smallRect,
	`{"items":[{"name":"a \"b\" \u00e9 ]}","width":0.1,"height":3e1,"count":2,"rotate":false}], "rotate" : true,
	  "bins":[{"width":90,"height":80,"count":3,"cost":1.5}],"problem":"rect"}`,
	smallCircle,
	`{"problem":"schedule","processing":[[4,7],[5,3]],"initial":[[1,1],[2,2]],"setup":[[[0,2],[3,0]],[[0,1],[1,0]]]}`,
	`{"problem":"knapsack","capacity":[10,8],"weight":[4,4,6],"cost":[[1,1,3],[2,2,1]]}`,
	`{"problem":"tour","distance":[[0,1],[2,0]],"points":[[0,0],[1.5,-2]]}`,
}

// agreesWithLibrary holds the strict decoder against encoding/json.
func agreesWithLibrary(t *testing.T, content string, source *Source) {
	twin := reflect.New(reflect.TypeOf(source.Instance).Elem()).Interface()
	if err := json.Unmarshal([]byte(content), twin); err != nil || !reflect.DeepEqual(twin, source.Instance) {
		t.Errorf("%s: got %+v, but encoding/json gives %+v, %v", content, source.Instance, twin, err)
	}
}

func TestJSONAgreesWithTheLibrary(t *testing.T) {
	for _, content := range nativeSamples {
		source, err := parse(content, Options{})
		if err != nil {
			t.Fatal(err)
		}
		agreesWithLibrary(t, content, source)
	}
}

func TestJSONMistakes(t *testing.T) {
	item := func(fields string) string {
		return "{\"problem\":\"rect\",\"bins\":[{\"width\":9,\"height\":8}],\n\"items\":[{\"width\":1,\"height\":1},\n{" + fields + "}]}"
	}
	weights := func(list string) string {
		return "{\"problem\":\"knapsack\",\"capacity\":[9],\"cost\":[[1,1]],\n\"weight\":" + list + "}"
	}
	wantErrors(t, Options{}, map[string]string{
		item(`"widht":2,"height":3`):                      `f:3: items[1]: unknown key "widht"; did you mean "width"?`,
		item(`"width":2,"height":3,"colour":1`):           `f:3: items[1]: unknown key "colour"; expected one of name, width`,
		item(`"width":2,"height":3,"problem":"rect"`):     `f:3: items[1]: unknown key "problem"`,
		item(`"width":2,"height":3,"w\u0069dth":4`):       `f:3: items[1]: the key "width" is given twice`,
		item(`"width":2`):                                 `f:3: items[1]: the key "height" is missing`,
		item(`"width":2,"height":3,"count":null`):         `f:3: items[1].count: null`,
		item(`"width":"2","height":3`):                    `f:3: items[1].width: expected a number, found the text "2"`,
		item(`"width":2,"height":3,"count":1.5`):          `f:3: items[1].count: expected a whole number`,
		item(`"width":2,"height":3,"count":1e30`):         `f:3: items[1].count: expected a whole number`,
		item(`"width":2,"height":3,"rotate":1`):           `f:3: items[1].rotate: expected true or false`,
		item(`"width":0.12345678901234567891,"height":3`): `f:3: items[1].width: …too many digits`,
		item("\"width\":2,\n\"height\":-3"):               `f:4: items[1].height: `,
		item("\"width\":2,\"height\":3,\n"):               `f:3: remove the comma`,
		item(`"width":2 // wide`):                         `f:3: JSON has no comments`,
		item(`“width”:2`):                                 `f:3: JSON needs straight`,
		weights("[1,\nnull]"):                             `f:3: weight[1]: null`,
		weights("[1,\n-1]"):                               `f:3: weight[1]: `,
		smallRect + "\n{}":                                `f:2: more text follows`,
		"{\n\"problem\":\"rect\",\n":                      `f:2: the JSON ends too early`,
		`{"bins":[]}`:                                     `f:1: the key "problem" is missing`,
		`{"Problem":"rect"}`:                              `f:1: unknown key "Problem"; did you mean "problem"?`,
		`{"problem":"rectangle"}`:                         `f:1: unknown problem "rectangle"; did you mean "rect"?`,
		`{"problem":"tour","problem":"tour"}`:             `f:1: the key "problem" is given twice`,

		`{"problem":"tour","distance":[[0]],"points":[[1,2,3]]}`:                        `f:1: points[0]: expected 2 entries`,
		"{\"problem\":\"schedule\",\"processing\":[[1,2]],\"setup\":[[[0,1],\n[1]]]}":   `f:2: setup[0][1]: `,
		`{"problem":"rect","items":` + strings.Repeat("[", 40):                          `f:1: …nested deeper`,
		`{"problem":"knapsack","capacity":[` + strings.Repeat("1,", maxEntries) + `1]}`: `f:1: a list has more entries`,
	})
}

func FuzzJSON(f *testing.F) { fuzz(f, Options{}, nativeSamples...) }
