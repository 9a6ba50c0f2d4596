package canon

// Sets is a union-find structure. The least element of a set stands for it.
type Sets []int32

// NewSets returns n sets of one element each.
func NewSets(n int) Sets { return identity(n) }

// Find returns the least element of v's set.
func (s Sets) Find(v int32) int32 {
	for s[v] != v {
		s[v] = s[s[v]]
		v = s[v]
	}
	return v
}

// Join unites the sets of u and v, and reports whether they were apart.
func (s Sets) Join(u, v int32) bool {
	u, v = s.Find(u), s.Find(v)
	s[max(u, v)] = min(u, v)
	return u != v
}

// List returns the sets, each ascending, in the order of their least elements.
func (s Sets) List() [][]int32 {
	size, index := make([]int32, len(s)), make([]int32, len(s))
	for v := range s {
		size[s.Find(int32(v))]++
	}
	var list [][]int32
	free := make([]int32, len(s))
	for v := range s {
		if size[v] > 0 {
			index[v] = int32(len(list))
			list, free = append(list, free[:0:size[v]]), free[size[v]:]
		}
		k := index[s.Find(int32(v))]
		list[k] = append(list[k], int32(v))
	}
	return list
}
