# Writes fisher_test.csv: R's fisher.test on seeded tables.
# Run from this folder: Rscript fisher_test.R
# A table is written row by row, with ";" between its rows. The one-sided columns are for 2 x 2.
set.seed(1935)

draw <- function(rows, columns, n, kind) {
  chance <- matrix(rgamma(rows * columns, if (kind == "sparse") 0.4 else 6), rows)
  if (kind != "tied") return(matrix(rmultinom(1, n, chance), rows))
  # Equal groups and equally common levels make many tables equally probable.
  each <- max(1, n %/% (rows * columns))
  r2dtable(1, rep(each * columns, rows), rep(each * rows, columns))[[1]]
}

shapes <- list(
  c(2, 2, 12), c(2, 2, 40), c(2, 2, 300), c(2, 2, 20000), c(2, 3, 30), c(3, 2, 250),
  c(2, 5, 60), c(6, 2, 50), c(3, 3, 20), c(3, 3, 70), c(3, 4, 36), c(4, 4, 24)
)
found <- list()
for (shape in shapes) for (kind in c("dense", "sparse", "tied")) for (again in 1:5) {
  table <- draw(shape[1], shape[2], shape[3], kind)
  p <- function(side) {
    if (side != "two.sided" && length(table) > 4) return("")
    sprintf("%.12g", fisher.test(table, alternative = side, workspace = 2e7)$p.value)
  }
  found[[length(found) + 1]] <- data.frame(
    kind = kind, table = paste(apply(table, 1, paste, collapse = " "), collapse = ";"),
    two_sided = p("two.sided"), greater = p("greater"), less = p("less")
  )
}
write.csv(do.call(rbind, found), "fisher_test.csv", row.names = FALSE, quote = FALSE)
