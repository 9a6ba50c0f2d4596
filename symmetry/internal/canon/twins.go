package canon

// AreTwins reports whether swapping u and v, and nothing else, is an
// automorphism. This is an equivalence, and all links within a class have the
// same label.
func (g *Graph) AreTwins(u, v int32) bool {
	a, b := g.Links[u], g.Links[v]
	if g.Colors[u] != g.Colors[v] || len(a) != len(b) || g.Between(u, v) != g.Between(v, u) {
		return false
	}
	k := 0
	for _, link := range a {
		if link.To == v {
			continue
		}
		if b[k].To == u {
			k++
		}
		if b[k] != link {
			return false
		}
		k++
	}
	return true
}

// Twins returns the classes of twins, in about linear time: a hash of the
// neighbourhoods proposes pairs, and AreTwins decides.
func (g *Graph) Twins() Sets {
	n := len(g.Colors)
	sets, hash := NewSets(n), make([]uint64, n)
	apart := make(map[uint64][]int32, n)
nodes:
	for u := range int32(n) {
		hash[u] = mix(^g.Colors[u])
		for _, link := range g.Links[u] {
			hash[u] += link.hash()
		}
		for _, link := range g.Links[u] {
			v := link.To
			if v < u && hash[u]-link.hash() == hash[v]-(Link{u, link.Label}).hash() && g.AreTwins(u, v) {
				sets.Join(u, v)
				continue nodes
			}
		}
		for _, v := range apart[hash[u]] {
			if g.AreTwins(u, v) {
				sets.Join(u, v)
				continue nodes
			}
		}
		apart[hash[u]] = append(apart[hash[u]], u)
	}
	return sets
}

func (l Link) hash() uint64 { return mix(uint64(l.To)<<32 | uint64(l.Label+1)) }

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
