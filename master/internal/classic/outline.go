package classic

import "github.com/oraclefarm/oraclefarm/master/internal/run"

// outline says what the classes of the blocks are. The plain mode looks for none.
func outline(r *run.Run, members []member) {
	if r.Mode == run.Plain || len(members) == 0 {
		return
	}
	classes, symmetric := map[*class]bool{}, 0
	for _, m := range members {
		if !classes[m.class] && m.class.groups != nil && len(m.class.groups) < len(m.arguments) {
			symmetric++
		}
		classes[m.class] = true
	}
	r.Describe("symmetry: %s of blocks, %d with interchangeable columns", run.Counted(len(classes), "class", "classes"), symmetric)
}
