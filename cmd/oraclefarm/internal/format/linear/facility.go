package linear

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// FacilityOptions are the sizes and the symmetry of a generated model.
type FacilityOptions struct {
	// Facilities are of FacilityKinds kinds. Those of a kind are equal.
	Facilities, FacilityKinds int
	Customers                 int
	// Scenarios are equally likely, and have ScenarioKinds different demands.
	Scenarios, ScenarioKinds int
	Seed                     uint64
}

// Facility returns a random capacitated facility location model with uncertain
// demand, written out whole: open facilities now, and in each scenario ship
// from them at least cost.
func Facility(o FacilityOptions) (*linear.Instance, error) {
	switch {
	case min(o.Facilities, o.FacilityKinds, o.Customers, o.Scenarios, o.ScenarioKinds) < 1:
		return nil, errors.New("there must be at least one facility, customer and scenario, and one kind of each")
	case o.FacilityKinds > o.Facilities || o.ScenarioKinds > o.Scenarios:
		return nil, errors.New("there cannot be more kinds of facilities or scenarios than there are of them")
	case (float64(o.Facilities)+1)*(float64(o.Customers)+1)*float64(o.Scenarios) >= maxSize/10:
		return nil, fmt.Errorf("facilities × customers × scenarios must stay below %d", maxSize/10)
	}
	random := rand.New(rand.NewPCG(o.Seed, 0))
	demands, peak := drawDemands(random, o)
	sites := drawSites(random, o, peak)

	in := &linear.Instance{}
	column := func(c linear.Column) model.Var {
		in.Columns = append(in.Columns, c)
		return model.Var(len(in.Columns) - 1)
	}
	enough := linear.Row{Name: "enough", Lower: peak, Upper: infinity}
	for i, site := range sites {
		open := column(linear.Column{Name: fmt.Sprintf("open_%d", i), Upper: 1, Cost: site.cost, Integer: true})
		enough.Terms = append(enough.Terms, model.Term{Var: open, Coef: site.capacity})
	}
	in.Rows = append(in.Rows, enough)
	for s := range o.Scenarios {
		served := make([]linear.Row, o.Customers)
		for j, demand := range demands[s%o.ScenarioKinds] {
			served[j] = linear.Row{Name: fmt.Sprintf("demand_%d_%d", j, s), Lower: demand, Upper: infinity}
		}
		for i, site := range sites {
			capacity := linear.Row{Name: fmt.Sprintf("capacity_%d_%d", i, s), Lower: -infinity}
			capacity.Terms = []model.Term{{Var: model.Var(i), Coef: -site.capacity}}
			for j, distance := range site.distances {
				ship := column(linear.Column{Name: fmt.Sprintf("ship_%d_%d_%d", i, j, s), Upper: infinity, Cost: distance / float64(o.Scenarios)})
				capacity.Terms = append(capacity.Terms, model.Term{Var: ship, Coef: 1})
				served[j].Terms = append(served[j].Terms, model.Term{Var: ship, Coef: 1})
			}
			in.Rows = append(in.Rows, capacity)
		}
		in.Rows = append(in.Rows, served...)
	}
	in.Decompose()
	return in, nil
}

// drawDemands returns each kind of scenario, and the largest total demand.
func drawDemands(random *rand.Rand, o FacilityOptions) (demands [][]float64, peak float64) {
	for range o.ScenarioKinds {
		kind, total := make([]float64, o.Customers), 0.0
		for j := range kind {
			kind[j] = float64(5 + random.IntN(31))
			total += kind[j]
		}
		demands, peak = append(demands, kind), max(peak, total)
	}
	return demands, peak
}

type site struct {
	capacity, cost float64
	distances      []float64
}

// drawSites returns the facilities, shuffled. Together they can meet about
// twice the peak demand.
func drawSites(random *rand.Rand, o FacilityOptions, peak float64) []site {
	point := func() [2]float64 { return [2]float64{100 * random.Float64(), 100 * random.Float64()} }
	customers := make([][2]float64, o.Customers)
	for j := range customers {
		customers[j] = point()
	}
	sites := make([]site, o.Facilities)
	for i := range sites {
		if i >= o.FacilityKinds {
			sites[i] = sites[i%o.FacilityKinds]
			continue
		}
		at := point()
		sites[i].capacity = math.Ceil((1.5 + random.Float64()) * peak / float64(o.Facilities))
		sites[i].cost = math.Round((20 + 10*random.Float64()) * sites[i].capacity)
		for _, customer := range customers {
			sites[i].distances = append(sites[i].distances, math.Ceil(math.Hypot(at[0]-customer[0], at[1]-customer[1])))
		}
	}
	random.Shuffle(len(sites), func(a, b int) { sites[a], sites[b] = sites[b], sites[a] })
	return sites
}
