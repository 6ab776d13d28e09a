function mpc = sample
% Two islands, with a little of everything that a DC power flow has to respect.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	30	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	10	2	-12.5	0	0	0	1	1	0	230	1	1.1	0.9;
	205	1	150	30	2.5	0	1	1	0	230	1	1.1	0.9;
	7	4	99	0	0	0	1	1	0	230	1	1.1	0.9;
	41	2	0	0	0	0	2	1	0	230	1	1.1	0.9;
	42	1	20	0	0	0	2	1	0	230	1	1.1	0.9;
	50	1	0	0	0	0	2	1	0	230	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	30	0	0	Inf	-Inf	1	100	1	200	0;
	205	0	0	50	-50	1	100	0	500	0;	% out of service
	10	0	0	50	-50	1	100	1	120	15;
	7	0	0	50	-50	1	100	1	100	0;	% at an isolated bus
	41	0	0	50	-50	1	100	1	60	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	30	10	0.01	0.1	0	0	0	0	0	0	1	-360	360;
	30	205	0.01	0.1	0	80	0	0	0	0	1	0	0;
	10	205	0	0.1	0	0	0	0	1.25	-2	1	-360	360;
	205	41	0.01	0.1	0	100	0	0	0	0	0	-360	360;
	205	7	0.01	0.1	0	100	0	0	0	0	1	-360	360;
	41	42	0.01	0.2	0	100	0	0	0	0	1	-30	9;
];

mpc.gencost = [
	2	0	0	2	10	5	0	0	0	0;
	2	0	0	4	1	1	1	1	0	0;
	1	0	0	3	0	0	40	800	100	2600;
	2	0	0	2	1	0	0	0	0	0;
	2	0	0	3	0.25	12	0	0	0	0;
];

mpc.bus_name = {
	'North';
	'Zürich 50% }; O''Hare';
	'South';
	'Spare';
	'Isle A';
	'Isle B';
	'Unused';
};
