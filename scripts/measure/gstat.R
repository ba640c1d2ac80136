# Usage: Rscript gstat.R POINTS TARGETS NEIGHBOURS OUT
# Kriges with gstat, writes the result, and prints the seconds that it took.
arguments <- commandArgs(trailingOnly = TRUE)
points <- read.csv(arguments[1])
targets <- read.csv(arguments[2])
invisible(loadNamespace("gstat"))
seconds <- system.time(
  kriged <- gstat::krige(
    dhdt ~ 1, ~ x + y, points, targets,
    model = gstat::vgm(0.25, "Exp", 50000), nmax = as.integer(arguments[3]),
    weights = 1 / points$dhdt_sigma^2, debug.level = 0
  )
)
write.csv(data.frame(dhdt = kriged$var1.pred), arguments[4], row.names = FALSE)
cat(seconds[["elapsed"]])
