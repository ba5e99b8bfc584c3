# Stands for each library of etc/permissions/platform.xml.

.class public Lorg/apache/http/HttpHost;
.super Ljava/lang/Object;

.method public constructor <init>()V
    .registers 1
    invoke-direct {p0}, Ljava/lang/Object;-><init>()V
    return-void
.end method
