% The twin of tabling.tfl.
:- table path/2.
edge(X, Y) :- between(1, 3, K), Y is (X * K + 1) mod 500.
path(X, Z) :- path(X, Y), edge(Y, Z).
path(X, Y) :- edge(X, Y).
bench(Starts, N) :- findall(Y, (between(1, Starts, X), path(X, Y)), L), length(L, N).
