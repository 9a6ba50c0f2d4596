// Package schedule has the searches for machines with setups: a local search for
// short schedules, and an exact search for the loads of one machine that are worth
// most within a time. Questions about a given load go to package tsp.
package schedule

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/schedule/internal/anneal"
	"github.com/oraclefarm/oraclefarm/worker/schedule/internal/price"
)

// SearchKind names the jobs of [Search].
const SearchKind = "schedule-search"

// MostPriced is the most jobs for which [Search] prices.
const MostPriced = price.MostJobs

var instances recent.Cache[*anneal.Instance]

// Search does a job whose body is a [proto.Search]. The items of a load are in the
// order in which they run, and only those of a plan have places.
func Search(ctx context.Context, q proto.Question) (proto.Answer, error) {
	in, err := instances.Get(q.Shared, func(raw proto.Raw) (*anneal.Instance, error) {
		machines, err := shop.Decode(raw)
		return anneal.NewInstance(machines), err
	})
	if err != nil {
		return proto.Answer{}, fmt.Errorf("schedule instance: %w", err)
	}
	job, err := proto.Decode[proto.Search](q.Body)
	meter := effort.New(ctx, q.Effort)
	var found proto.Found
	switch {
	case err != nil:
	case job.Improve != nil:
		found, err = improve(in, job, meter)
	case job.Price != nil:
		found, err = priceLoads(in.Shop, job.Price, meter)
	default:
		err = errors.New("the job asks for nothing")
	}
	if err != nil {
		return proto.Answer{}, fmt.Errorf("schedule search: %w", err)
	}
	data, err := proto.Encode(found)
	return proto.Answer{ID: q.ID, Data: data, Work: meter.Work()}, errors.Join(err, ctx.Err())
}

func improve(in *anneal.Instance, job proto.Search, meter *effort.Meter) (found proto.Found, err error) {
	search, err := anneal.Resume(in, job.State, job.Seed)
	if err != nil {
		return found, err
	}
	if len(job.Improve.Best) > 0 {
		best := scheduleOf(job.Improve.Best, len(in.Shop))
		if !in.Valid(best) {
			return found, errors.New("the best plan does not run every job once")
		}
		search.Offer(best)
	} else if len(job.State) == 0 {
		search.Offer(in.Greedy(meter.Context()))
	}
	best := search.Run(job.Improve.Bound, meter)
	better := float64(in.Makespan(best)) < job.Improve.Objective
	for i, order := range best {
		if better && len(order) > 0 {
			load := proto.Load{Slot: i, Items: order}
			for k := range order {
				load.Places = append(load.Places, []float64{float64(k)})
			}
			found.Plan = append(found.Plan, load)
		}
	}
	for i, order := range search.Current() {
		if span := float64(in.Shop[i].Span(order)); len(order) > 0 && span < job.Improve.Objective {
			found.Loads = append(found.Loads, proto.Load{Slot: i, Items: order, Span: span})
		}
	}
	found.State, err = search.State()
	return found, err
}

// scheduleOf orders each load by its places, or returns nil if it cannot.
func scheduleOf(plan []proto.Load, machines int) shop.Schedule {
	schedule := make(shop.Schedule, machines)
	for _, load := range plan {
		if load.Slot < 0 || load.Slot >= machines || len(load.Places) != len(load.Items) {
			return nil
		}
		order := make([]int, len(load.Items))
		for k := range order {
			order[k] = k
		}
		slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(load.Places[a], load.Places[b]) })
		for _, k := range order {
			schedule[load.Slot] = append(schedule[load.Slot], load.Items[k])
		}
	}
	return schedule
}

func priceLoads(machines shop.Shop, p *proto.Price, meter *effort.Meter) (proto.Found, error) {
	jobs := machines.Jobs()
	finite := func(v float64) bool { return math.Abs(v) < 1e100 }
	switch {
	case jobs > MostPriced:
		return proto.Found{}, fmt.Errorf("%d jobs are too many to price; the limit is %d", jobs, MostPriced)
	case p.Slot < 0 || p.Slot >= len(machines) || len(p.Profit) != jobs || len(p.Limit) != jobs || p.Most < 1:
		return proto.Found{}, fmt.Errorf("pricing needs one of %d machines, and a profit and a limit for each of %d jobs", len(machines), jobs)
	case !(p.Span >= 0 && p.Span <= 1<<53) || !finite(p.Threshold) || slices.ContainsFunc(p.Profit, func(v float64) bool { return !finite(v) }):
		return proto.Found{}, errors.New("the span, the threshold or a profit is out of range")
	}
	return price.Search(machines[p.Slot], p, meter), nil
}
