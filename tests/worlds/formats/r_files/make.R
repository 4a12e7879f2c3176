# Writes the files beside it: `Rscript make.R`. They were made with R 4.2.2.
# The objects have the layout of bnlearn's, and are built here so that bnlearn is not needed.

gaussian <- function(node, coefficients, sd, children = character(0)) {
  parents <- gsub("`", "", names(coefficients)[-1])
  structure(list(node = node, parents = parents, children = children, coefficients = coefficients,
                 residuals = NA_real_, fitted.values = NA_real_, sd = sd), class = "bn.fit.gnode")
}
network <- function(kind, ...) {
  nodes <- list(...)
  structure(nodes, names = sapply(nodes, `[[`, "node"), class = c("bn.fit", kind))
}

size <- "gr\u00f6\u00dfe"
field <- network("bn.fit.gnet",
  gaussian("yield", setNames(c(-3, 0.25, -1.5), c("(Intercept)", size, "`IL-6`")), 0.5),
  gaussian("IL-6", c("(Intercept)" = 80), 4L, c("yield", size)),
  gaussian(size, c("(Intercept)" = 20, "IL-6" = 2), 3, "yield"))

saveRDS(field, "field.rds")
saveRDS(field, "field_text.rds", ascii = TRUE, compress = FALSE)
save(field, file = "field_bzip2.rda", compress = "bzip2", version = 2)
rows <- data.frame(a = 1:3, b = c(0.5, 1, 2))
alarming <- function() stop("This must never run.")
save(rows, alarming, field, file = "workspace_xz.RData", compress = "xz")

numbered <- network("bn.fit.gnet",
  gaussian("1", c("(Intercept)" = 1), 1, "2"), gaussian("2", c("(Intercept)" = 0, "1" = 2), 1))
names(numbered) <- as.character(1:2)  # which R stores as a range
saveRDS(numbered, "numbered.rds")

coin <- structure(list(node = "coin", parents = character(0), children = character(0),
                       prob = as.table(c(heads = 0.5, tails = 0.5))), class = "bn.fit.dnode")
saveRDS(network("bn.fit.dnet", coin), "categorical.rds")
saveRDS(network("bn.fit.cgnet", field[["IL-6"]], coin), "conditional.rds")
saveRDS(structure(list(nodes = list()), class = "bn"), "graph.rds")
saveRDS(rows, "table.rds")
saveRDS(1:1e9, "range.rds")
save(field, numbered, file = "two.rda")
numbered[["2"]]$coefficients[2] <- NA
saveRDS(numbered, "unidentified.rds")
