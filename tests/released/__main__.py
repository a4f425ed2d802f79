from tests.released import surface

print(*surface(), sep="\n")
