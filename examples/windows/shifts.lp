\ Twelve jobs of four kinds on five equal machines. Whether a machine can keep its jobs'
\ time windows is left to oracle.py; shifts.blocks says which columns it reads.
Minimize
 cost: 10 open_a + 10 open_b + 10 open_c + 10 open_d + 10 open_e + 3 booth_a + 3 booth_b + 3 booth_c
   + 3 booth_d + 3 booth_e
Subject To
\ Each job runs once.
 mill1: mill1_a + mill1_b + mill1_c + mill1_d + mill1_e = 1
 mill2: mill2_a + mill2_b + mill2_c + mill2_d + mill2_e = 1
 mill3: mill3_a + mill3_b + mill3_c + mill3_d + mill3_e = 1
 drill1: drill1_a + drill1_b + drill1_c + drill1_d + drill1_e = 1
 drill2: drill2_a + drill2_b + drill2_c + drill2_d + drill2_e = 1
 weld1: weld1_a + weld1_b + weld1_c + weld1_d + weld1_e = 1
 weld2: weld2_a + weld2_b + weld2_c + weld2_d + weld2_e = 1
 weld3: weld3_a + weld3_b + weld3_c + weld3_d + weld3_e = 1
 weld4: weld4_a + weld4_b + weld4_c + weld4_d + weld4_e = 1
 paint1: paint1_a + paint1_b + paint1_c + paint1_d + paint1_e = 1
 paint2: paint2_a + paint2_b + paint2_c + paint2_d + paint2_e = 1
 paint3: paint3_a + paint3_b + paint3_c + paint3_d + paint3_e = 1
\ A machine that is open has twelve hours.
 hours_a: 4 mill1_a + 4 mill2_a + 4 mill3_a + 2 drill1_a + 2 drill2_a + 3 weld1_a + 3 weld2_a
   + 3 weld3_a + 3 weld4_a + 3 paint1_a + 3 paint2_a + 3 paint3_a - 12 open_a <= 0
 hours_b: 4 mill1_b + 4 mill2_b + 4 mill3_b + 2 drill1_b + 2 drill2_b + 3 weld1_b + 3 weld2_b
   + 3 weld3_b + 3 weld4_b + 3 paint1_b + 3 paint2_b + 3 paint3_b - 12 open_b <= 0
 hours_c: 4 mill1_c + 4 mill2_c + 4 mill3_c + 2 drill1_c + 2 drill2_c + 3 weld1_c + 3 weld2_c
   + 3 weld3_c + 3 weld4_c + 3 paint1_c + 3 paint2_c + 3 paint3_c - 12 open_c <= 0
 hours_d: 4 mill1_d + 4 mill2_d + 4 mill3_d + 2 drill1_d + 2 drill2_d + 3 weld1_d + 3 weld2_d
   + 3 weld3_d + 3 weld4_d + 3 paint1_d + 3 paint2_d + 3 paint3_d - 12 open_d <= 0
 hours_e: 4 mill1_e + 4 mill2_e + 4 mill3_e + 2 drill1_e + 2 drill2_e + 3 weld1_e + 3 weld2_e
   + 3 weld3_e + 3 weld4_e + 3 paint1_e + 3 paint2_e + 3 paint3_e - 12 open_e <= 0
\ Painting needs a booth, and there are three.
 paint_a: paint1_a + paint2_a + paint3_a - 3 booth_a <= 0
 paint_b: paint1_b + paint2_b + paint3_b - 3 booth_b <= 0
 paint_c: paint1_c + paint2_c + paint3_c - 3 booth_c <= 0
 paint_d: paint1_d + paint2_d + paint3_d - 3 booth_d <= 0
 paint_e: paint1_e + paint2_e + paint3_e - 3 booth_e <= 0
 booths: booth_a + booth_b + booth_c + booth_d + booth_e <= 3
Binaries
 open_a booth_a mill1_a mill2_a mill3_a drill1_a drill2_a weld1_a weld2_a weld3_a weld4_a paint1_a
   paint2_a paint3_a
 open_b booth_b mill1_b mill2_b mill3_b drill1_b drill2_b weld1_b weld2_b weld3_b weld4_b paint1_b
   paint2_b paint3_b
 open_c booth_c mill1_c mill2_c mill3_c drill1_c drill2_c weld1_c weld2_c weld3_c weld4_c paint1_c
   paint2_c paint3_c
 open_d booth_d mill1_d mill2_d mill3_d drill1_d drill2_d weld1_d weld2_d weld3_d weld4_d paint1_d
   paint2_d paint3_d
 open_e booth_e mill1_e mill2_e mill3_e drill1_e drill2_e weld1_e weld2_e weld3_e weld4_e paint1_e
   paint2_e paint3_e
End
