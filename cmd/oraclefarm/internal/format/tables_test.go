package format

import (
	"strings"
	"testing"
)

const (
	twoBins = "  1  PROBLEM CLASS\r\n 2  N. OF ITEMS\r\n 1 1  RELATIVE AND ABSOLUTE N.\r\n 10 20  HBIN,WBIN\r\n 9 5  H(I),W(I)\r\n 2 4\r\n\r\n" +
		"  1\r\n 1\r\n 2 2\r\n 30 40\r\n 7 8\r\n"
	vallada = "2 2 1\n2\n\t0\t4\t1\t5\n\t1\t3\t0\t7\nSSD\nM0\n0\t2\n3\t0\nM1\n0\t1\n6\t0\n"
	rabadi  = "\n2\n2\n\n4 5\n7 3\n\n8 2\n3 9\n\n10 1\n6 11\n"
)

func Test2BPGivesHeightFirst(t *testing.T) {
	wantInstance(t, twoBins, Options{Instance: 1}, `"bins":[{"width":20,"height":10}],"items":[{"width":5,"height":9},{"width":4,"height":2}]`)
	wantInstance(t, twoBins, Options{Instance: 2}, `"bins":[{"width":40,"height":30}],"items":[{"width":8,"height":7}]`)
	// Without its comments, class 2 opens like a schedule on two machines.
	wantInstance(t, "2\n2\n1 1\n9 8\n1 2\n3 4\n", Options{}, `"bins":[{"width":8,"height":9}],"items":[{"width":2,"height":1},{"width":4,"height":3}]`)
}

func Test2BPMistakes(t *testing.T) {
	wantErrors(t, Options{}, map[string]string{twoBins: "f: the file holds 2 instances; choose one with --instance"})
	wantErrors(t, Options{Instance: 3}, map[string]string{twoBins: "f: there is no instance 3"})
	wantErrors(t, Options{Instance: 1}, map[string]string{
		strings.Replace(twoBins, " 2 4\r", " 2 -4\r", 1):     "f:6: width: ",
		strings.Replace(twoBins, " 2 4\r", " 2 4 5\r", 1):    "f:6: …expected 2 numbers on this line, found 3",
		strings.Replace(twoBins, "10 20", "0 20", 1):         "f:4: height: ",
		strings.Replace(twoBins, " 2  N.", " 9999999 N.", 1): "f:2: …limit",
		strings.TrimSuffix(twoBins, " 7 8\r\n"):              "f:11: the file ends before",
	})
}

func TestSchedules(t *testing.T) {
	const setups = `"setup":[[[0,2],[3,0]],[[0,1],[6,0]]]`
	wantInstance(t, vallada, Options{}, `"processing":[[4,7],[5,3]],`+setups)
	wantInstance(t, rabadi, Options{}, `"processing":[[4,7],[5,3]],"initial":[[8,9],[10,11]],`+setups)
}

func TestScheduleMistakes(t *testing.T) {
	wantErrors(t, Options{}, map[string]string{
		strings.Replace(vallada, "3\t0\nM1", "3\nM1", 1):      "f:8: the setups after job 1 on machine 0: expected 2 numbers",
		strings.Replace(vallada, "6\t0", "-6\t0", 1):          "f:11: setup[1][1][0]: ",
		strings.Replace(vallada, "\t1\t3\t0", "\t1\t3\t1", 1): "f:4: …each of the machines",
		strings.Replace(vallada, "M1", "M2", 1):               "f:9: expected the line M1",
		strings.Replace(vallada, "2 2 1", "2 3 1", 1):         "f:2: this line says 2 machines",
		strings.Replace(vallada, "2 2 1", "2 2 4", 1):         "f:1: …stages",
		strings.Replace(rabadi, "7 3", "7 x", 1):              `f:6: …"x" is not a number`,
		strings.Replace(rabadi, "7 3", "7 -3", 1):             "f:6: processing[1][1]: ",
		strings.Replace(rabadi, "6 11", "6 -11", 1):           "f:12: initial[1][1]: ",
		rabadi + "1 2\n": "f:13: …follows the last machine",
		"900\n900\n":     "f:2: …limit",
	})
}

func Fuzz2BP(f *testing.F)     { fuzz(f, Options{Instance: 1}, twoBins) }
func FuzzVallada(f *testing.F) { fuzz(f, Options{}, vallada) }
func FuzzRabadi(f *testing.F)  { fuzz(f, Options{}, rabadi) }
