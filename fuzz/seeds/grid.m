function mpc = grid
mpc.bus = [
1 3;
2 1; 3 4];
mpc.branch = [ % ohms
1 2 0 0 0 0 0 0 0 0 1;
2 3 0 0 0 0 0 ...
0 0 0 0;
];
mpc.dcline = [1 3 1];
mpc.branch(:, [BR_R 4]) = 0;
