package generate

import (
	"reflect"
	"testing"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
)

func TestInstancesAreValidAndRepeatable(t *testing.T) {
	for name, build := range map[string]func(Options) (problem.Instance, error){
		"rect": Rect, "circle": Circle, "schedule": Schedule, "knapsack": Knapsack, "tour": Tour,
	} {
		for _, size := range [][2]int{{1, 1}, {12, 3}, {60, 60}} {
			o := Options{Items: size[0], Groups: size[1], Size: "large", Slots: 2}
			instance, err := build(o)
			if err != nil {
				t.Fatal(err)
			}
			if err := instance.Validate(); err != nil {
				t.Fatalf("%s %v: %v", name, size, err)
			}
			if obstructed, ok := instance.(problem.Obstructed); ok && obstructed.Obstacle() != nil {
				t.Errorf("%s %v: %v", name, size, obstructed.Obstacle())
			}
			same, _ := build(o)
			o.Seed++
			if other, _ := build(o); !reflect.DeepEqual(instance, same) || size[0] > 1 && reflect.DeepEqual(instance, other) {
				t.Errorf("%s %v: the seed does not decide the instance", name, size)
			}
		}
	}
}

func TestManyGroupsStayDistinct(t *testing.T) {
	o := Options{Items: 2500, Groups: 2000, Size: "small"}
	rectangles, _ := Rect(o)
	circles, _ := Circle(o)
	sizes, radii := map[rect.Item]bool{}, map[circle.Item]bool{}
	for item := range o.Items {
		sizes[rectangles.(*rect.Instance).Items[item]], radii[circles.(*circle.Instance).Items[item]] = true, true
	}
	if len(sizes) != o.Groups || len(radii) != o.Groups {
		t.Errorf("%d sizes and %d radii", len(sizes), len(radii))
	}
}

func TestMetricDecidesTheTriangleInequality(t *testing.T) {
	for _, metric := range []bool{true, false} {
		instance, _ := Schedule(Options{Items: 20, Groups: 6, Slots: 1, Metric: metric})
		shop, holds := instance.(*schedule.Instance), true
		for _, after := range append(shop.Setup[0], shop.Initial[0]) {
			for via, onward := range shop.Setup[0] {
				for to := range onward {
					holds = holds && after[to] <= after[via]+onward[to]
				}
			}
		}
		if holds != metric {
			t.Errorf("metric is %t, but the inequality holds: %t", metric, holds)
		}
	}
}

func TestSizesAreChecked(t *testing.T) {
	for _, o := range []Options{{Items: 0, Groups: 1, Slots: 1}, {Items: 3, Groups: 4, Slots: 1}, {Items: 3, Groups: 1}, {Items: 9000, Groups: 1, Slots: 1}} {
		if _, err := Schedule(o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}
