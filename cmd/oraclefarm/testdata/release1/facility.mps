NAME model FREE
ROWS
 N objective
 G enough
 L capacity_0_0
 L capacity_1_0
 L capacity_2_0
 G demand_0_0
 G demand_1_0
 L capacity_0_1
 L capacity_1_1
 L capacity_2_1
 G demand_0_1
 G demand_1_1
COLUMNS
 MARKER 'MARKER' 'INTORG'
 open_0 objective 455
 open_0 enough 17
 open_0 capacity_0_0 -17
 open_0 capacity_0_1 -17
 open_1 objective 414
 open_1 enough 16
 open_1 capacity_1_0 -16
 open_1 capacity_1_1 -16
 open_2 objective 455
 open_2 enough 17
 open_2 capacity_2_0 -17
 open_2 capacity_2_1 -17
 MARKER 'MARKER' 'INTEND'
 ship_0_0_0 objective 27.5
 ship_0_0_0 capacity_0_0 1
 ship_0_0_0 demand_0_0 1
 ship_0_1_0 objective 35
 ship_0_1_0 capacity_0_0 1
 ship_0_1_0 demand_1_0 1
 ship_1_0_0 objective 40.5
 ship_1_0_0 capacity_1_0 1
 ship_1_0_0 demand_0_0 1
 ship_1_1_0 objective 42.5
 ship_1_1_0 capacity_1_0 1
 ship_1_1_0 demand_1_0 1
 ship_2_0_0 objective 27.5
 ship_2_0_0 capacity_2_0 1
 ship_2_0_0 demand_0_0 1
 ship_2_1_0 objective 35
 ship_2_1_0 capacity_2_0 1
 ship_2_1_0 demand_1_0 1
 ship_0_0_1 objective 27.5
 ship_0_0_1 capacity_0_1 1
 ship_0_0_1 demand_0_1 1
 ship_0_1_1 objective 35
 ship_0_1_1 capacity_0_1 1
 ship_0_1_1 demand_1_1 1
 ship_1_0_1 objective 40.5
 ship_1_0_1 capacity_1_1 1
 ship_1_0_1 demand_0_1 1
 ship_1_1_1 objective 42.5
 ship_1_1_1 capacity_1_1 1
 ship_1_1_1 demand_1_1 1
 ship_2_0_1 objective 27.5
 ship_2_0_1 capacity_2_1 1
 ship_2_0_1 demand_0_1 1
 ship_2_1_1 objective 35
 ship_2_1_1 capacity_2_1 1
 ship_2_1_1 demand_1_1 1
RHS
 RHS enough 27
 RHS demand_0_0 13
 RHS demand_1_0 14
 RHS demand_0_1 8
 RHS demand_1_1 10
RANGES
BOUNDS
 UP BND open_0 1
 UP BND open_1 1
 UP BND open_2 1
ENDATA
